// Finds the box that holds the article's main run of paragraphs, and all the paragraphs that are built like those.

import { sum } from '../lists.js';
import { closest, contains, kind, lineage, textOf } from '../snapshot/boxes.js';
import { buildOf, isHeading } from './census.js';
import { tokens } from './headline.js';
import { isNamed } from './words.js';
/** @import { Box } from '../snapshot/boxes.js' */
/** @import { Census, Passage } from './census.js' */

/** What a paragraph counts for the boxes around it, from the inside out. */
const SHARES = [1, 0.55, 0.3, 0.15, 0.08];
/** What a paragraph counts in a place where the article seldom is. */
const TRUST = { comments: 0.05, surroundings: 0.25, namedClutter: 0.6, beforeHeadline: 0.3 };
const NAMED_BODY = 1.3;
/** A box counts about half if this many letters of other prose lie between the headline and it. */
const HALF_DISTANCE = 1200;
const DISTANCE_POWER = 0.7;
/** An `<article>` with less prose is only the head of one. */
const MIN_STORY = 400;
/** A longer block that is no `<p>` may be several paragraphs with breaks between them. */
const MAX_ONE_PARAGRAPH = 300;
/** Paragraphs of one build are the usual ones if they are this share of the core's prose. */
const USUAL_SHARE = 0.3;
const BUILD_DEPTH = 4;

const isSurroundings = kind('nav aside footer dialog figcaption [dialog]');
const isArticle = kind('article');
const NAMED_CLUTTER = [isNamed.appeal, isNamed.stories, isNamed.advert, isNamed.navigation, isNamed.surroundings];

/** @type {(box: Box) => boolean} Outside an `<article>`, this `id` is where links to the comments lead. */
export const isCommentsAnchor = (box) => box.id === 'comments' && !closest(box, isArticle);

/** @type {(box: Box, headline: Box | undefined, census: Census) => boolean} whether it is an `<article>` beside the headline's */
export function isOtherStory(box, headline, census) {
  const own = box.tag === 'article' && closest(headline, isArticle);
  if (!own || contains(own, box) || contains(box, own) || census.of(own).prose < MIN_STORY) return false;
  const isTitle = (/** @type {Box} */ one) => one.tag === 'h1' || (!!census.wayOf(one) && !!closest(one, isHeading));
  return box.names.split(' ').some((name) => name && own.names.split(' ').includes(name)) || census.has(box, isTitle);
}

/**
 * @param {Census} census
 * @param {Box | undefined} headline
 * @param {Box[]} comments
 * @returns {{ core?: Box, usual: Passage[] }}
 */
export function findBody(census, headline, comments) {
  /** @type {number[]} what a paragraph counts in each box, by its `start` */
  const trust = [];
  const posts = new Set(comments);
  for (const box of census.snapshot.boxes) {
    const own = () =>
      posts.has(box) || isNamed.comments(box) || isCommentsAnchor(box) || isOtherStory(box, headline, census)
        ? TRUST.comments
        : isSurroundings(box) || box.position === 'fixed'
          ? TRUST.surroundings
          : NAMED_CLUTTER.some((test) => test(box))
            ? TRUST.namedClutter
            : 1;
    const isExempt = !census.of(box).prose || !box.parent?.parent || contains(box, headline);
    trust[box.start] = Math.min(box.parent ? trust[box.parent.start] : 1, isExempt ? 1 : own());
  }
  const core = findCore(census, headline, trust);
  if (!core) return { usual: [] };
  const builds = Map.groupBy(census.paragraphs, buildOfParagraph);
  const inCore = (/** @type {Passage[]} */ all) => sum(all, (one) => (contains(core, one.box) ? one.prose : 0));
  const largest = Math.max(...[...builds.values()].map(inCore));
  const story = closest(core, (box) => isArticle(box) && contains(box, headline)) ?? census.root;
  const alike = [...builds.values()]
    .filter((all) => inCore(all) >= Math.min(USUAL_SHARE * census.of(core).prose, largest))
    .flat();
  const least = alike.reduce((most, { box }) => Math.max(most, contains(core, box) ? trust[box.start] : 0), 0) / 2;
  const usual = alike.filter(({ box }) => contains(story, box) && trust[box.start] >= least);
  return { core, usual: usual.sort((a, b) => a.runs[0].order - b.runs[0].order) };
}

/** @type {(paragraph: Passage) => string} its type, and its boxes up to the first that has a class */
function buildOfParagraph({ box, size }) {
  const around = [box];
  for (let outer = box.parent; outer && around.length < BUILD_DEPTH; outer = outer.parent) {
    around.push(outer);
    if (around.some((one) => one.names)) break;
  }
  return `${size} ${around.map(buildOf)}`;
}

/** @type {(census: Census, headline: Box | undefined, trust: number[]) => Box | undefined} */
function findCore(census, headline, trust) {
  /** @type {Map<Box, { score: number, distance: number }>} */
  const candidates = new Map();
  let passed = 0;
  for (const { box, prose } of census.paragraphs) {
    const isAfter = !headline || box.last >= headline.order;
    const worth = prose * trust[box.start];
    const isSeveral =
      prose > MAX_ONE_PARAGRAPH &&
      !/^(p|pre)$/.test(box.tag) &&
      census.has(box, (one) => one !== box && /^(br|p|div)$/.test(one.tag));
    const item = box.tag === 'li' ? box : box.parent?.tag === 'li' ? box.parent : undefined;
    const holder = isSeveral ? box : ((item?.parent ?? box).parent ?? box);
    // A wrapper with nothing else in it is no step further out.
    const adds = (/** @type {Box} */ one, /** @type {number} */ at, /** @type {Box[]} */ all) =>
      one === box || census.of(one).letters > census.of(all[at - 1] ?? box).letters;
    const holders = lineage(holder).filter(adds);
    for (const [step, one] of (holders.length ? holders : [holder]).slice(0, SHARES.length).entries()) {
      const candidate = candidates.get(one) ?? { score: 0, distance: headline ? passed : 0 };
      candidate.score += worth * SHARES[step] * (isAfter ? 1 : TRUST.beforeHeadline);
      candidates.set(one, candidate);
    }
    passed += isAfter ? worth : 0;
  }
  const rated = [...candidates].map(([box, { score, distance }]) => {
    const { letters, inward } = census.of(box);
    const weight = (1 - inward / letters) * (isNamed.body(box) ? NAMED_BODY : 1);
    return { box, rating: (score * weight) / (1 + distance / HALF_DISTANCE) ** DISTANCE_POWER };
  });
  return rated.sort((a, b) => b.rating - a.rating)[0]?.box;
}

/** A list of ingredients shows this share of the words in the page's metadata, and is at most that many times as long. */
const [MIN_INGREDIENTS_SHARE, MAX_INGREDIENTS_LENGTH] = [0.8, 4];

/** @type {(census: Census) => Box | undefined} the smallest box with the ingredients that a recipe states, whatever its names and links */
export function findIngredients(census) {
  const stated = census.stated.ingredients.join(' ');
  const terms = [...new Set(tokens(stated))];
  const fits = (/** @type {Box} */ box) =>
    census.of(box).letters > stated.length / 2 && census.of(box).letters < MAX_INGREDIENTS_LENGTH * stated.length;
  const shows = (/** @type {string} */ text) =>
    terms.filter((term) => text.includes(term)).length > MIN_INGREDIENTS_SHARE * terms.length;
  const boxes = census.snapshot.boxes.filter(fits).sort((a, b) => census.of(a).letters - census.of(b).letters);
  return boxes.find((box) => shows(textOf(box).toLowerCase()));
}
