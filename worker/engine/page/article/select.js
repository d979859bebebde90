// Chooses the elements that make up the article: its head, the run of its paragraphs, and what belongs after them.

import { childrenOf, holds, isElement, isRoot, lineageOf, parentOf, precedes, styleOf, wordsOf } from '../dom.js';
import { clutterIn, isByline, isClutter } from './clutter.js';
import { findCore, findHeadline, isOtherStory, trustIn } from './core.js';
import { isCollection, linkSections } from './collections.js';
import { buildOf, isNamedBody, isNamedPart, isNamedRemarks } from './names.js';
import { findIngredients } from './recipe.js';
import { repeats } from './repeats.js';
import { Census } from './tally.js';
/** @import { Snapshot } from '../snapshot/take.js' */
/** @import { Context } from './clutter.js' */

/**
 * @typedef {object} Selection
 * @property {HTMLElement} [headline]
 * @property {HTMLElement} core the box that holds its main run of paragraphs
 * @property {Node[]} parts
 * @property {HTMLElement[]} dropped clutter inside the parts
 */

/** With less prose than this, a page has no article. */
const MIN_PROSE = 120;
/** A box with this share of the core's prose is never clutter. */
const VITAL_SHARE = 0.45;
/** If boxes of links are this share of what was chosen, they are what the article is made of. */
const MAX_DOUBTFUL = 0.45;
const CONTENT = 'p, ul, ol, dl, table, pre, blockquote, figure, img, picture, canvas, math, h2, h3, h4, h5, h6, hr';

/**
 * @param {Snapshot} snapshot
 * @returns {Selection | undefined} undefined for a page that has no single article
 */
export function selectArticle(snapshot) {
  const census = new Census(snapshot);
  let headline = findHeadline(snapshot, census, census.facts.titles);
  const core = findCore(census, headline);
  if (!core || census.of(core).prose < MIN_PROSE / 2) return undefined;
  if (!(headline && census.facts.isSingle) && isCollection(core, headline, census)) return undefined;
  if (headline && !holds(core, headline) && !precedes(headline, core)) headline = undefined;

  const kin = kinOf(core, headline, census);
  const ingredients = findIngredients(snapshot, census);
  const kinIn = (/** @type {Element} */ element) => kin.get(element) ?? 0;
  const isVital = (/** @type {Element} */ element) =>
    holds(element, core) ||
    (!!ingredients &&
      (holds(element, ingredients) || (holds(ingredients, element) && !element.matches('button, input, select')))) ||
    (!!headline && holds(element, headline)) ||
    (holds(core, element) &&
      !isOtherStory(element, headline, census) &&
      census.of(element).prose > VITAL_SHARE * census.of(core).prose &&
      !isNamedRemarks(element));
  /** @type {Context} */
  const context = { census, headline, kinIn, isVital, doubtful: new Set() };
  const frame = frameOf(core, headline, kin);
  const parts = [
    ...(headline ? headOf(headline, core, context) : []),
    core,
    ...(ingredients ? [ingredients] : []),
    ...aroundCore(core, frame, headline, context),
  ];
  let dropped = parts.flatMap((part) => (isElement(part) ? clutterIn(part, context) : []));
  dropped.push(
    ...(headline && holds(core, headline)
      ? before(headline, core).filter((one) => !isLead(one, context) && !(ingredients && holds(one, ingredients)))
      : []),
  );
  const lettersIn = (/** @type {Node[]} */ nodes) =>
    nodes.reduce((sum, node) => sum + (isElement(node) ? census.of(node).letters : 0), 0);
  const doubtful = dropped.filter((element) => context.doubtful.has(element) && census.of(element).prose > 0);
  if (lettersIn(doubtful) > MAX_DOUBTFUL * lettersIn(parts))
    dropped = dropped.filter((element) => !doubtful.includes(element));
  const sections = linkSections(
    dropped.filter((one) => context.doubtful.has(one)),
    dropped,
    core,
  );
  dropped = dropped.filter((element) => !sections.includes(element));
  const isIn = (/** @type {Node[]} */ nodes, /** @type {Element} */ element) =>
    nodes.some((node) => isElement(node) && holds(node, element));
  const isKept = (/** @type {Element} */ element) => isIn(parts, element) && !isIn(dropped, element);
  dropped.push(...repeats(census, isKept, (element) => kinIn(element) > 0 || isVital(element), headline));
  const last = census.blocks.findLast(isKept);
  if (last && last !== headline && /^h[2-6]$/.test(last.localName) && census.of(last).letters < 40) dropped.push(last);
  return lettersIn(parts) < MIN_PROSE ? undefined : { headline, core, parts, dropped };
}

/**
 * For each element, the letters of the paragraphs in it that are built and set like those of the core.
 * @type {(core: HTMLElement, headline: HTMLElement | undefined, census: Census) => Map<Element, number>}
 */
function kinOf(core, headline, census) {
  const signOf = (/** @type {HTMLElement} */ element) => {
    const { fontSize, fontFamily } = styleOf(element);
    const around = lineageOf(element).slice(0, 4);
    const isPlain = around.every((one) => !one.className);
    const telling = isPlain ? around : around.slice(0, Math.max(around.findIndex((one) => one.className) + 1, 2));
    return `${fontSize} ${fontFamily} ${telling.map(buildOf)}`;
  };
  const signs = Map.groupBy(
    census.paragraphs.filter(({ element }) => holds(core, element)),
    ({ element }) => signOf(element),
  );
  const isUsual = (/** @type {string} */ sign) =>
    (signs.get(sign) ?? []).reduce((sum, { prose }) => sum + prose, 0) > 0.3 * census.of(core).prose;
  const usual = new Set([...signs.keys()].filter(isUsual));
  const story = core.closest('article');
  /** @type {Map<Element, number>} */
  const kin = new Map();
  for (const { element, prose } of census.paragraphs) {
    const isOutside = !!story && !!headline && story.contains(headline) && !story.contains(element);
    if (!usual.has(signOf(element)) || isOutside || trustIn(element, headline) < trustIn(core, headline) / 2) continue;
    for (const outer of lineageOf(element)) kin.set(outer, (kin.get(outer) ?? 0) + prose);
  }
  return kin;
}

/** @type {(core: HTMLElement, headline: HTMLElement | undefined, kin: Map<Element, number>) => HTMLElement} the box that all of the article is in */
function frameOf(core, headline, kin) {
  const lineage = lineageOf(core);
  const all = kin.get(document.documentElement) ?? 0;
  const frame =
    lineage.find((outer) => (!headline || holds(outer, headline)) && (kin.get(outer) ?? 0) >= 0.9 * all) ?? core;
  const story = /** @type {HTMLElement | null} */ (frame.closest('article'));
  // A wrapper with nothing else in it may have the next section beside it.
  const outer = lineage.find((box) => box !== core && box.children.length > 1);
  return story ?? (frame === core && !isRoot(core) ? (outer ?? core) : frame);
}

/** @type {(element: Element, frame: Element) => HTMLElement[]} the boxes that come before it in the frame */
const before = (element, frame) =>
  siblingsOf(element, frame)
    .filter((one) => isElement(one) && precedes(one, element))
    .map((one) => /** @type {HTMLElement} */ (one));

/** @type {(element: Element, frame: Element) => Node[]} its siblings and those of each box around it, from the inside out */
function siblingsOf(element, frame) {
  const lineage = lineageOf(element);
  return lineage
    .slice(0, lineage.indexOf(/** @type {HTMLElement} */ (frame)))
    .flatMap((inner, at) =>
      [...childrenOf(lineage[at + 1])].filter(
        (one) =>
          one !== inner &&
          (isElement(one) ? styleOf(one).display !== 'none' : one.nodeType === Node.TEXT_NODE && !!wordsOf(one)),
      ),
    );
}

/** @type {(headline: HTMLElement, core: HTMLElement, context: Context) => Node[]} the headline, with what stands by it */
function headOf(headline, core, context) {
  if (holds(core, headline)) return [];
  const head = lineageOf(headline).findLast((outer) => !holds(outer, core)) ?? headline;
  const beside = siblingsOf(headline, head).filter(
    (one) => isElement(one) && (precedes(headline, one) ? leadsIn(one, context) : isLead(one, context)),
  );
  return [headline, ...beside];
}

/** @type {(element: HTMLElement, context: Context) => boolean} whether something above the headline is the article's */
function isLead(element, context) {
  const { letters, inward, pictures } = context.census.of(element);
  const isPicture =
    pictures > 0 &&
    pictures < 3 &&
    letters < 400 &&
    inward < 30 &&
    !element.querySelector('nav') &&
    !element.matches('[class*=logo i], :has([class*=logo i])');
  return (
    (isPicture || (isByline(element, context.census) && letters < 80) || context.kinIn(element) > 200) &&
    !isClutter(element, context)
  );
}

/** @type {(element: HTMLElement, context: Context) => boolean} whether something between the headline and the text is */
function leadsIn(element, context) {
  const { letters, linked, pictures } = context.census.of(element);
  if (
    isClutter(element, context) ||
    (element.localName === 'aside' && linked > letters / 4 && !isByline(element, context.census))
  )
    return false;
  return letters + pictures > 0 || element.matches('img, :has(img)');
}

/** @type {(core: HTMLElement, frame: HTMLElement, headline: HTMLElement | undefined, context: Context) => Node[]} */
function aroundCore(core, frame, headline, context) {
  const others = siblingsOf(core, frame).filter((one) => !(headline && one.contains(headline)));
  const remarks = others.find(
    (one) => isElement(one) && precedes(core, one) && isNamedRemarks(one) && context.census.of(one).prose > 0,
  );
  return others.filter((one) => {
    if (!isElement(one)) return one.parentNode === core.parentNode && (one.nodeValue ?? '').trim().length > 60;
    if (precedes(core, one)) return !(remarks && precedes(remarks, one)) && follows(one, core, context);
    if (headline && !holds(core, headline))
      return precedes(headline, one) ? leadsIn(one, context) : !isRoot(parentOf(one) ?? one) && isLead(one, context);
    return headline ? isLead(one, context) : follows(one, core, context);
  });
}

/** @type {(element: HTMLElement, core: HTMLElement, context: Context) => boolean} whether it goes on from the core */
function follows(element, core, context) {
  const { letters, linked, prose, pictures } = context.census.of(element);
  if (isClutter(element, context) || element.querySelector('h1')) return false;
  if (context.kinIn(element) > Math.min(letters / 4, 200)) return true;
  if (isSequel(element, core, context)) return true;
  const isNear = element.parentNode === core.parentNode || !!core.closest('article')?.contains(element);
  if (element.matches(CONTENT) && element.parentNode === core.parentNode && !isRoot(element.parentElement ?? element))
    return true;
  const inner = [element, ...element.querySelectorAll(':scope > *, :scope > * > *, :scope > * > * > *')].filter(
    (one) => context.census.of(one).letters > 0.5 * letters,
  );
  if (
    inner.some((one) => isNamedPart(one) || (isNear && isNamedBody(one))) &&
    !inner.some((one) => isClutter(/** @type {HTMLElement} */ (one), context))
  )
    return letters > 40 || !!element.querySelector('li + li');
  const isSection =
    !!element.querySelector(':is(h2, h3) ~ :is(p, ul, ol, dl, table, div), table, pre') &&
    linked < letters / 4 &&
    letters > 150 &&
    element.localName !== 'aside';
  const isLong = prose > Math.max(0.4 * context.census.of(core).prose, 600) && linked < letters / 6;
  return isSection || (isNear && (isLong || (pictures > 0 && !linked && !!element.querySelector('figcaption'))));
}

/** @type {(element: HTMLElement, core: HTMLElement, context: Context) => boolean} whether it is another section or entry */
function isSequel(element, core, { census }) {
  const { letters, linked, prose } = census.of(element);
  const section = lineageOf(core).find((outer) => outer.parentNode === element.parentNode);
  if (!section || !letters || element.matches('aside, :has(form)')) return false;
  const isAlike = buildOf(element) === buildOf(section) && (element.matches('section, article') || !!element.className);
  const isHeaded = !!element.querySelector(':is(h2, h3) + p') && !linked && (!element.className || prose > 0);
  return isHeaded || (isAlike && linked < letters / 2 && !!element.querySelector('p, blockquote, li'));
}
