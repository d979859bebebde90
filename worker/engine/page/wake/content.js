// How much content a loading page has, whether that grows, and whether the page shows that more is to come.

import { MIN_ARTICLE_PROSE, furnitureTest } from '../article/furniture.js';
import { BUSY, MAX_STUB_LETTERS, MIN_MAIN_PICTURE, WAITING_WORDS } from '../article/impostor.js';
import { PICTURES, allElements, isShown, parentOf, styleOf } from '../dom.js';
import { areaOf } from '../edges.js';
import { unmaskForms } from '../forms.js';

/**
 * - `empty`: it shows next to nothing, or little and a sign that it is loading.
 * - `waiting`: it has an article, with such a sign in it.
 * - `gap`: it has little text, or an empty box that a script may fill.
 * - `whole`: nothing suggests that more is to come.
 * @typedef {'empty' | 'waiting' | 'gap' | 'whole'} Fullness
 */

/**
 * @typedef {object} Content
 * @property {Fullness} fullness
 * @property {boolean} isSparse it has too little text for an article
 * @property {boolean} hasLittleText it has no more than a title and a line or two
 * @property {number} growths how often it has been found larger than ever before
 */

/** Fewer new letters than this are a label or a clock. A drawing counts as this many. */
const MIN_GROWTH = 20;
/** Measuring is repeated only after this many times as long as it took, so that it takes a bounded share of the wait. */
const REST = 3;
const ADVERT =
  /(^|[\s_-])(ads?|adv|dfp|gpt|mpu)($|[\s_\d-])|advert|adsbygoogle|adslot|adunit|sponsor|taboola|outbrain|leaderboard/i;
/** Empty boxes with these names are filled only when the reader does something, or with other pages' matter. */
const NOT_A_GAP =
  /modal|overlay|portal|popup|toast|tooltip|anchor|announce|related|recommend|share|newsletter|sentinel/i;
const MAIN = 'article, main, [role=main]';

/** @type {Content} */
let content = { fullness: 'whole', isSparse: false, hasLittleText: false, growths: 0 };
let [largest, freshUntil] = [-Infinity, 0];

/** @type {(element: Element) => string} */
const namesOf = (element) => ['id', 'class', 'title', 'aria-label'].map((name) => element.getAttribute(name)).join(' ');

/** @returns {(element: Element) => boolean} says whether an element lies outside furniture and adverts */
export function contentTest() {
  const isFurniture = furnitureTest();
  /** @type {Map<Element, boolean>} */
  const adverts = new Map();
  /** @type {(element: Element | null) => boolean} A wrapper of the whole article may have such a name too. */
  const isAdvert = (element) => {
    if (!element) return false;
    const isNamed = () =>
      ADVERT.test(namesOf(element)) && !element.matches(MAIN) && !element.querySelector('h1, h2, p ~ p');
    if (!adverts.has(element)) adverts.set(element, isAdvert(parentOf(element)) || isNamed());
    return !!adverts.get(element);
  };
  return (element) => !isFurniture(element) && !isAdvert(element);
}

/** @type {(mustBeFresh?: boolean) => Content} */
export function contentNow(mustBeFresh = false) {
  const began = performance.now();
  if (began < freshUntil && !mustBeFresh) return content;
  const { letters, drawings, hasPicture, hasSign, hasSignInArticle, hasGap } = measure();
  const size = letters + drawings * MIN_GROWTH;
  const hasGrown = size >= largest + MIN_GROWTH;
  if (hasGrown) largest = size;
  const [isSparse, hasLittleText] = [letters < MIN_ARTICLE_PROSE, letters < MAX_STUB_LETTERS];
  const isEmpty = isSparse && (hasSign || (hasLittleText && !hasPicture));
  const fullness = isEmpty ? 'empty' : hasSignInArticle ? 'waiting' : isSparse || hasGap ? 'gap' : 'whole';
  content = { fullness, isSparse, hasLittleText, growths: content.growths + Number(hasGrown) };
  freshUntil = performance.now() + REST * (performance.now() - began);
  return content;
}

/** @returns {{ letters: number, drawings: number } & Record<'hasPicture' | 'hasSign' | 'hasSignInArticle' | 'hasGap', boolean>} */
function measure() {
  const [elements, isContent] = [allElements(), contentTest()];
  unmaskForms(true, elements);
  const found = { letters: 0, drawings: 0, hasPicture: false, hasSign: false, hasSignInArticle: false, hasGap: false };
  const hasMain = !!document.querySelector(MAIN);
  const isInArticle = (/** @type {Element} */ element) => !hasMain || !!element.closest(MAIN);
  for (const element of elements) {
    const text = ownText(element);
    const isPicture = PICTURES.has(element.localName);
    const isSign = element.matches(BUSY) || (text.length < MAX_STUB_LETTERS && WAITING_WORDS.test(text));
    const mayBeGap = !text && isEmptyBox(element);
    if (!(text || isPicture || isSign || mayBeGap) || !isShown(element) || !isContent(element)) continue;
    if (element.localName !== 'a') found.letters += text.length;
    if (isPicture && element.localName !== 'img') found.drawings++;
    found.hasPicture ||= isPicture && areaOf(element.getBoundingClientRect()) >= MIN_MAIN_PICTURE;
    found.hasSign ||= isSign;
    found.hasSignInArticle ||= isSign && isInArticle(element) && !NOT_A_GAP.test(namesOf(element));
    found.hasGap ||= mayBeGap && isInArticle(element) && styleOf(element).backgroundImage === 'none';
  }
  return found;
}

/** @type {(element: Element) => string} that of its own text nodes */
function ownText(element) {
  let text = '';
  for (let node = element.firstChild; node; node = node.nextSibling)
    if (node.nodeType === Node.TEXT_NODE) text += node.nodeValue;
  return text.trim();
}

/** @type {(element: Element) => boolean} */
const isEmptyBox = (element) =>
  /^(div|section|article|main|figure|p|ul|ol|tbody|table)$/.test(element.localName) &&
  !element.firstElementChild &&
  !element.shadowRoot &&
  element.hasAttribute('id') &&
  !NOT_A_GAP.test(namesOf(element));
