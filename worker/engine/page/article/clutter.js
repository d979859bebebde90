// Judges the boxes in and around an article's paragraphs: which are the site's, and why.

import { FORMULA, childrenOf, standsAlone, styleOf, wordsOf } from '../dom.js';
import { isOtherStory } from './core.js';
import { isLabel } from './labels.js';
import { isNamedByline, isNamedPopUp, isNamedClutter, isNamedMedia, isNamedPart, isNamedRemarks } from './names.js';
import { isChart } from './shapes.js';
/** @import { Census } from './tally.js' */

/**
 * @typedef {object} Context
 * @property {Census} census
 * @property {HTMLElement} [headline]
 * @property {(element: Element) => boolean} isVital it holds the headline, the ingredients or much of the article
 * @property {(element: Element) => number} kinIn the letters of the paragraphs in it that are built like the article's
 * @property {Set<Element>} doubtful what was dropped only for its links, as the sections of a newsletter would be
 */

const CONTROL =
  'nav, menu, dialog, select, textarea, input:not([type=checkbox]), [role=navigation], [role=toolbar], [role=dialog], [role=search], [role=menu]';
const FIELDS = 'textarea, input:is([type=email], [type=text], [type=password], [type=search], :not([type]))';
/** Nothing inside these is taken out but controls. */
const WHOLE = `pre, blockquote, svg, figcaption, h1, h2, h3, h4, h5, h6, ${FORMULA}`;
const SHOWN = 'img, svg, canvas, video, iframe, object, embed, hr, table';
const SOURCES = /^\W*(r[eé]f[eé]ren[cz]|sources|notes|footnotes|bibliogra|literatur|quellen|fuentes|works cited|参考)/i;
const MAX_BYLINE = 160;
/** A card for another story has less prose than this for each of its links. */
const MAX_TEASER = 320;
/** A shorter link names a thing, not a story. */
const MIN_TITLE = 12;

/**
 * The outermost clutter inside an element.
 * @param {Element} element
 * @param {Context} context
 * @returns {HTMLElement[]}
 */
export function clutterIn(element, context) {
  const children = /** @type {HTMLElement[]} */ (
    [...childrenOf(element)].filter((child) => child.nodeType === Node.ELEMENT_NODE)
  );
  const shown = children.filter((child) => styleOf(child).display !== 'none');
  const dropped = new Set(shown.filter((child) => isClutter(child, context)));
  // The titles of a list's entries may all be links, and are told from teasers by the text under each.
  const titles = shown.filter((child, at) => {
    const text = shown.slice(at + 1).find((one) => context.census.of(one).letters > 0);
    return /^h[2-6]$/.test(child.localName) && !!text && !dropped.has(text) && context.census.of(text).prose > 0;
  });
  const linkedTitles = titles.filter((title) => dropped.has(title) && !/:/.test(wordsOf(title).slice(0, 16)));
  if (linkedTitles.length > 1 || linkedTitles[0] === shown.find((one) => context.census.of(one).letters > 0))
    linkedTitles.forEach((title) => dropped.delete(title));
  // A heading goes with all that it heads.
  for (const [at, heading] of [...shown.entries()].reverse().filter(([, one]) => isTitle(one, context))) {
    const next = shown
      .slice(at + 1)
      .find((one) => context.census.of(one).letters + context.census.of(one).pictures > 0);
    const rest = shown.slice(at + 1).filter((one) => !dropped.has(one) && context.census.of(one).letters > 0);
    const headed = shown.slice(at + 1, rest[0] && shown.indexOf(rest[0]));
    if (
      next &&
      dropped.has(next) &&
      headed.reduce((sum, one) => sum + context.census.of(one).inward, 0) > 20 &&
      (!rest[0] || isTitle(rest[0], context) || context.doubtful.has(next))
    )
      dropped.add(heading);
  }
  return shown.flatMap((child) =>
    dropped.has(child)
      ? [child]
      : child.matches(WHOLE) || isChart(child)
        ? controlsIn(child)
        : clutterIn(child, context),
  );
}

/** @type {(element: Element, context: Context) => boolean} */
const isTitle = (element, { census, isVital }) =>
  !isVital(element) &&
  census.of(element).letters < 60 &&
  (/^h[2-6]$/.test(element.localName) || /([:：…]|\.\.\.)$/.test(wordsOf(element)));

/** @type {(element: Element) => HTMLElement[]} */
const controlsIn = (element) =>
  /^h/.test(element.localName)
    ? /** @type {HTMLElement[]} */ ([...element.children]).filter(isNamedClutter)
    : /** @type {HTMLElement[]} */ ([...element.querySelectorAll('button')]);

/**
 * @param {HTMLElement} element
 * @param {Context} context
 * @returns {boolean}
 */
export function isClutter(element, context) {
  const { census, isVital, kinIn } = context;
  if (isVital(element) || element.matches(FORMULA)) return false;
  const { letters, linked, prose, pictures } = census.of(element);
  const style = styleOf(element);
  if (element.matches(CONTROL) || style.position === 'fixed') return true;
  if (element.localName === 'article' && isOtherStory(element, context.headline, census)) return true;
  if (element.matches('button, [role=button]'))
    return (
      !pictures &&
      !element.closest('h2, h3, h4, h5, dt') &&
      !(element.ariaExpanded && letters > 20) &&
      !element.matches('p *')
    );
  const isInline = (style.display === 'inline' && !standsAlone(element)) || style.display === 'contents';
  if (isChart(element) && !isSuspect(element)) return false;
  if (!letters && !pictures) return !isInline && isEmptySlot(element);
  if (
    isNamedPopUp(element) &&
    linked > 0.7 * letters &&
    element.querySelector('a ~ a') &&
    !element.querySelector(':scope > a:first-child')
  )
    return true;
  if (!isInline && isLabel(element, census)) return true;
  if (isSuspect(element) && isBorneOut(element, context)) return true;
  if (isInline || element.matches('td, th, tr, tbody, thead, dt, dd, figcaption, h1')) return false;
  if (
    element.querySelector(FIELDS) &&
    prose < 2 * MAX_TEASER &&
    !pictures &&
    kinIn(element) < MAX_TEASER &&
    !element.querySelector('li + li')
  )
    return true;
  if (isByline(element, census) || isInReferences(element)) return false;
  const isLinks = leadsAway(element, census) || (linked > 0 && isTeaser(element, census) && !kinIn(element));
  if (isLinks) context.doubtful.add(element);
  return isLinks;
}

/** @type {(element: Element) => boolean} */
const isSuspect = (element) =>
  isNamedRemarks(element) ||
  (isNamedClutter(element) &&
    !(isNamedMedia(element) && element.matches('figure, :has(blockquote, figcaption, iframe)'))) ||
  (element.localName === 'footer' && !element.matches('blockquote *, figure *') && !element.querySelector('ol'));

/** @type {(element: HTMLElement, context: Context) => boolean} whether its contents agree with its name */
function isBorneOut(element, { census, kinIn, isVital }) {
  const { letters, linked, prose } = census.of(element);
  if (styleOf(element).display === 'inline') return !element.matches('a[href], p *') && letters < 40;
  // A name that the boxes of the article's own paragraphs have too says nothing.
  const namesakes = [...(element.parentElement?.children ?? [])].filter(
    (other) => isNamedClutter(other) && [...other.classList].some((name) => element.classList.contains(name)),
  );
  const parent = element.parentElement ?? element;
  const sumOf = (/** @type {(one: Element) => number} */ count) => namesakes.reduce((sum, one) => sum + count(one), 0);
  const isMost =
    isVital(parent) && sumOf((one) => census.of(one).prose) > Math.max(census.of(parent).prose / 2, MAX_TEASER);
  const isNameVoid = namesakes.length > 1 && (isMost || sumOf(kinIn) > MAX_TEASER);
  const isArticleLike = isNameVoid || (kinIn(element) > Math.max(letters / 2, MAX_TEASER) && linked < letters / 5);
  const holdsPart =
    isNamedPart(element) && (prose > MAX_TEASER || !!element.querySelector('li + li')) && linked < letters / 2;
  return isNamedRemarks(element)
    ? !isArticleLike
    : !isArticleLike && !holdsPart && !(isNamedByline(element) && isByline(element, census));
}

/** @type {(element: HTMLElement) => boolean} */
const isEmptySlot = (element) =>
  element.offsetHeight > 12 &&
  !element.matches(`${SHOWN}, td, th, tr, li, br, p *`) &&
  !element.querySelector(`img, canvas, video, hr, table, ${FORMULA}`) &&
  !element.innerText?.trim() &&
  !(element.closest('figure') ?? element.querySelector('[style*="url("]')) &&
  !styleOf(element).backgroundImage.includes('url') &&
  !element.closest('pre, table table');

/** @type {(element: Element, census: Census) => boolean} */
export const isByline = (element, census) =>
  census.of(element).letters < MAX_BYLINE &&
  !element.querySelector('h2, h3, h4') &&
  (isNamedByline(element) ||
    namesAuthor(element, census) ||
    element.matches('address, time, :has([rel~=author], time, [itemprop=author])')) &&
  !element.matches('li');

/** @type {(element: Element, census: Census) => boolean} */
const namesAuthor = (element, { facts }) =>
  /\S \S/.test(facts.author) && wordsOf(element).includes(facts.author.split(', ')[0]);

/** @type {(element: Element) => boolean} notes, references and ingredients may be mostly links */
const isInReferences = (element) => {
  const list = element.closest('ol, ul, dl') ?? element;
  const heading = list.matches('ol, ul, dl') ? list.previousElementSibling : null;
  if (heading?.matches('h2, h3, h4') && SOURCES.test(wordsOf(heading))) return true;
  return [list, list.parentElement, list.parentElement?.parentElement].some(
    (one) =>
      one &&
      isNamedPart(one) &&
      !isNamedClutter(one) &&
      one.matches(':is(ol, ul, dl), :has(> :is(ol, ul, dl))') &&
      !list.querySelector(':is(h2, h3, h4) a, a :is(h2, h3, h4)'),
  );
};

/** @type {(element: HTMLElement, census: Census) => boolean} whether it is only links to more of the site */
function leadsAway(element, census) {
  const { letters, linked, inward, prose, pictures } = census.of(element);
  if (
    pictures ||
    element.matches('table, table table *') ||
    (element.matches('li') && census.of(element.parentElement ?? element).prose > 0)
  )
    return false;
  const isLabelled = /^[^.]{0,24}[:：»>→|]/.test(wordsOf(element)) && letters - linked < 30;
  const isButtons =
    linked === letters &&
    element.querySelectorAll('a').length > 2 &&
    letters < 14 * element.querySelectorAll('a').length;
  return (
    !prose &&
    (inward > (isLabelled ? 0.5 : 0.75) * letters || isButtons) &&
    !(/^h[2-6]$/.test(element.localName) && letters < 30)
  );
}

/** @type {(element: HTMLElement, census: Census) => boolean} whether it is a card, or cards, for other stories */
function isTeaser(element, census) {
  const links = [...element.querySelectorAll(':is(h2, h3, h4, h5) a[href], a[href]:has(h2, h3, h4, h5, img)')].filter(
    (link) => census.wayOf(link) === 'inward',
  );
  const { letters, inward, pictures } = census.of(element);
  return (
    links.length > 0 &&
    !pictures &&
    letters - inward < MAX_TEASER * new Set(links.map((link) => link.getAttribute('href'))).size &&
    inward > Math.max(0.15 * letters, MIN_TITLE * new Set(links.map((link) => link.getAttribute('href'))).size)
  );
}
