// Finds the headline, and the box that holds the main run of paragraphs under it.

import { holds, isRoot, lineageOf, parentOf, precedes, styleOf } from '../dom.js';
import { isNamedBody, isNamedClutter, isNamedRemarks } from './names.js';
/** @import { Snapshot } from '../snapshot/take.js' */
/** @import { Census, Paragraph } from './tally.js' */

/** What a paragraph counts for the boxes around it, from the inside out. */
const SHARES = [1, 0.55, 0.3, 0.15, 0.08];
/** What a paragraph counts in a place where the article seldom is. */
const [IN_REMARKS, IN_SURROUNDINGS, IN_CLUTTER] = [0.05, 0.25, 0.6];
/** A box counts half if this many letters of other prose lie between the headline and it. */
const HALF_DISTANCE = 1200;
const BEFORE_HEADLINE = 0.3;
const MAX_HEADLINE = 300;
/** An `<article>` with less prose is only the head of one. */
const MIN_STORY = 400;

/** @type {(text: string) => string[]} */
const tokens = (text) => text.toLowerCase().match(/[\u3040-\u30ff\u3400-\u9fff]|[\p{L}\p{M}\p{N}]+/gu) ?? [];

/**
 * @param {string} text
 * @param {string} title which may have the site's name at one end
 * @returns {number} from 0 to 1
 */
export function likeness(text, title) {
  const [own, others] = [tokens(text), new Set(tokens(title))];
  const shared = own.filter((word) => others.has(word)).length;
  return shared ? (shared / own.length) * Math.min(shared / others.size + 0.3, 1) : 0;
}

/** @type {(snapshot: Snapshot, census: Census, titles: string[]) => HTMLElement | undefined} */
export function findHeadline({ boxes }, census, titles) {
  const candidates = new Set([...boxes.map((box) => box.element), ...document.querySelectorAll('h1')]);
  const rated = [...candidates].flatMap((element) => {
    const { letters, linked } = census.of(element);
    const level = /^h([1-6])$/.exec(element.localName)?.[1];
    const isLeaf = !element.querySelector('h1, h2, h3, p, div, li');
    if (!letters || letters > MAX_HEADLINE || (!level && !isLeaf)) return [];
    const alike = Math.max(0, ...titles.map((title) => likeness(element.innerText ?? '', title)));
    if (alike < 0.6 && level !== '1' && !element.matches('article header h2')) return [];
    const size = Math.min(parseFloat(styleOf(element).fontSize) / 40, 1);
    const penalties = Number(linked > letters / 2) * 0.5 + Number(!!element.closest('nav, aside, footer, li')) * 0.6;
    return [
      {
        element,
        rating:
          2 * alike +
          (level === '1' ? 0.7 : level ? 0.3 : 0) +
          size +
          Number(!!element.closest('article, main')) * 0.2 -
          penalties,
      },
    ];
  });
  return rated.filter(({ rating }) => rating > 1).sort((a, b) => b.rating - a.rating)[0]?.element;
}

/** @type {(element: Element, headline?: Element) => number} what a paragraph in it counts, from 0 to 1 */
export function trustIn(element, headline) {
  const around = lineageOf(element).filter((outer) => !isRoot(outer) && !(headline && holds(outer, headline)));
  if (around.some(isNamedRemarks)) return IN_REMARKS;
  if (
    around.some(
      (outer) =>
        outer.matches('nav, aside, footer, dialog, figcaption, [role=dialog]') || styleOf(outer).position === 'fixed',
    )
  )
    return IN_SURROUNDINGS;
  return around.some(isNamedClutter) ? IN_CLUTTER : 1;
}

/**
 * Whether it is in an `<article>` beside the headline's, and of the same sort or with a title of its own.
 * @type {(element: Element, headline: Element | undefined, census: Census) => boolean}
 */
export function isOtherStory(element, headline, census) {
  const [own, other] = [headline?.closest('article'), element.closest('article')];
  if (!own || !other || own.contains(other) || other.contains(own) || census.of(own).prose < MIN_STORY) return false;
  return (
    other.className.split(' ').some((name) => own.classList.contains(name)) || !!other.querySelector('h1, h2 a, h3 a')
  );
}

/** @type {(paragraph: Paragraph) => HTMLElement} the box that it is one of the paragraphs of */
function holderOf({ element, prose }) {
  const isSeveral =
    prose > 300 && !element.matches('p, pre') && !!element.querySelector(':scope > :is(br, p, div), :scope > * > br');
  const item = element.closest('li')?.parentElement;
  return /** @type {HTMLElement} */ (isSeveral ? element : (parentOf(item ?? element) ?? element));
}

/** @type {(census: Census, headline?: HTMLElement) => HTMLElement | undefined} */
export function findCore(census, headline) {
  /** @type {Map<HTMLElement, { score: number, distance: number }>} */
  const candidates = new Map();
  let passed = 0;
  for (const paragraph of census.paragraphs) {
    const trust = isOtherStory(paragraph.element, headline, census) ? IN_REMARKS : trustIn(paragraph.element, headline);
    const worth = paragraph.prose * trust;
    const isAfter = !headline || precedes(headline, paragraph.element) || paragraph.element.contains(headline);
    // A wrapper with nothing else in it is no step further out.
    const holders = lineageOf(holderOf(paragraph)).filter(
      (box, at, all) =>
        census.of(box).letters > census.of(all[at - 1] ?? paragraph.element).letters ||
        (!at && box === paragraph.element),
    );
    for (const [step, box] of (holders.length ? holders : [holderOf(paragraph)]).slice(0, SHARES.length).entries()) {
      const candidate = candidates.get(box) ?? { score: 0, distance: headline ? passed : 0 };
      candidate.score += worth * SHARES[step] * (isAfter ? 1 : BEFORE_HEADLINE);
      candidates.set(box, candidate);
    }
    passed += isAfter ? worth : 0;
  }
  const rated = [...candidates].map(([box, { score, distance }]) => {
    const { letters, inward } = census.of(box);
    return {
      box,
      rating: (score * (1 - inward / letters) * (isNamedBody(box) ? 1.3 : 1)) / (1 + distance / HALF_DISTANCE) ** 0.7,
    };
  });
  return rated.sort((a, b) => b.rating - a.rating)[0]?.box;
}
