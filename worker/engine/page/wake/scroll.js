// Scrolls for the sake of pages that listen for it, returns to the top, and notices what scrolling took away.

import { isShown, styleOf, wordsOf } from '../dom.js';
import { proseIn } from '../snapshot/tree.js';
import { expectChange, pause, twoFrames } from './activity.js';
import { activity } from './hook.js';
import { isStandIn, namesPicture } from './pictures.js';
import { renew } from './requests.js';

const MAX_STOPS = 120;
const MAX_FEED_LOADS = 3;
/** How long throttled handlers are waited for at one stop, and at all stops together, in milliseconds. */
const STOP_PATIENCE = 320;
const SCROLL_PATIENCE = 4000;
/** A box this tall with nothing in it may be waiting to be filled. */
const MIN_EMPTY_BOX = 80;
const MIN_PARAGRAPH = 60;
/** Fewer paragraphs than this that come and go are a banner or a hint. */
const MIN_PASSED = 3;

let [sweeps, reached, waited] = [0, 0, 0];
/** @type {Set<string>} */
const passedBy = new Set();

/** @type {() => boolean} whether scrolling was given up because the page kept growing */
export const isFeed = () => sweeps > MAX_FEED_LOADS + 1;

/**
 * Stops wherever something may be waiting, and at the end.
 * @param {HTMLElement[]} elements
 * @returns {Promise<boolean>} whether the page may have asked for more
 */
export async function scrollThrough(elements) {
  const { scrollHeight } = document.scrollingElement ?? document.documentElement;
  if (!activity().scrolls || scrollHeight <= Math.max(reached, innerHeight) + 1 || sweeps++ > MAX_FEED_LOADS)
    return false;
  const step = Math.max(innerHeight * 0.75, scrollHeight / MAX_STOPS);
  const rows = [
    ...elements.filter(isWaiting).map((element) => element.getBoundingClientRect().top + scrollY),
    ...emptyRows(elements, scrollHeight, step),
  ];
  const stops = [...new Set(rows.map((row) => Math.floor(row / step) * step))].filter(
    (stop) => stop > 0 && stop >= reached - innerHeight,
  );
  const observer = new MutationObserver(noteRemovals);
  observer.observe(document, { childList: true, subtree: true });
  for (const top of [...stops.sort((a, b) => a - b), scrollHeight]) await visit(top);
  observer.disconnect();
  reached = scrollHeight;
  renew();
  expectChange();
  return true;
}

/** @returns {Promise<boolean>} whether the page had been scrolled, and has now been given time to respond */
export async function returnToTop() {
  if (!scrollY || !activity().scrolls) return false;
  const observer = new MutationObserver(noteRemovals);
  observer.observe(document, { childList: true, subtree: true });
  waited = 0;
  await visit(0);
  observer.disconnect();
  return true;
}

/**
 * @param {() => string} shown all the text that can be read now, without its spaces
 * @returns {string[]} the paragraphs that the page showed only while they were in the window
 */
export function lostToScrolling(shown) {
  const lost =
    passedBy.size < MIN_PASSED
      ? []
      : [...passedBy].filter((words) => !shown().includes(words.replaceAll(' ', '').slice(0, MIN_PARAGRAPH)));
  return lost.length < MIN_PASSED ? [] : lost;
}

/** @param {number} top */
async function visit(top) {
  scrollTo({ top, behavior: 'instant' });
  await twoFrames();
  for (
    const limit = Math.min(waited + STOP_PATIENCE, SCROLL_PATIENCE);
    activity().scrollTimers && waited < limit;
    waited += 20
  )
    await pause(20);
}

/** @type {(element: HTMLElement) => boolean} */
function isWaiting(element) {
  if (!(element.offsetHeight > 24)) return false;
  if (element.localName === 'img') return isStandIn(/** @type {HTMLImageElement} */ (element));
  if (!isShown(element)) return true;
  const isEmpty = element.offsetHeight > MIN_EMPTY_BOX && !element.firstElementChild && !wordsOf(element);
  const isFigure = !element.firstElementChild && /^\W?0\W?$/.test(element.textContent ?? '');
  return (
    isFigure ||
    ((isEmpty || namesPicture(element) || /lazy/i.test(element.className)) &&
      styleOf(element).backgroundImage === 'none')
  );
}

/** @type {(elements: HTMLElement[], height: number, step: number) => number[]} rows with nothing in them, as under a list that draws only what is in view */
function emptyRows(elements, height, step) {
  const leaves = elements
    .filter((element) => !element.firstElementChild || element.localName === 'p')
    .map((element) => element.getBoundingClientRect());
  const used = new Set(
    leaves.flatMap(({ top, bottom }) => [top, bottom].map((row) => Math.floor((row + scrollY) / step))),
  );
  return Array.from({ length: Math.floor(height / step) }, (_, at) => at)
    .filter((at) => !used.has(at))
    .map((at) => at * step);
}

/** @param {MutationRecord[]} records */
function noteRemovals(records) {
  for (const node of records.flatMap((record) => [...record.removedNodes])) {
    if (node instanceof HTMLElement && proseIn(node, true) >= MIN_PARAGRAPH) passedBy.add(wordsOf(node));
  }
}
