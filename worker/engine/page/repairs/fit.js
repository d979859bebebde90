// Ways of making one thing narrower: wrapping its lines, or scaling it as a whole.

import { PICTURES, isRoot, parentOf, styleOf } from '../dom.js';
import { settings } from '../state.js';
/** @import { Change } from './change.js' */

/** Text that would have to shrink further than this is wrapped if it can be. */
export const MIN_TEXT_ZOOM = 0.55;
/** Nothing is worth reading below this. */
const MIN_ZOOM = 0.2;
/** A third of a page, and its padding. */
const SHORT_LISTING = 0.38;
const MAX_LABEL = 6;
/** An address or a hash. Words and figures are never broken. */
const UNBROKEN_RUN = /[!-~]{22}/;

/** @type {(element: HTMLElement, change: Change) => void} */
export function wrapLines(element, change) {
  // A short listing is still one thought when wrapping has made it taller.
  if (element.offsetHeight <= settings.room * SHORT_LISTING) change.keptWhole.push(element);
  const isRigid = (/** @type {Element} */ one) => !!one.closest('math, mjx-container, .katex, [class^=MathJax]');
  const unwrapped = [element, ...element.querySelectorAll('*')].filter(
    (one) => styleOf(one).textWrapMode === 'nowrap' && !isRigid(one),
  );
  change.style(element, {
    'overflow-wrap': 'anywhere',
    ...(styleOf(element).textAlign === 'justify' && { 'text-align': 'start' }),
  });
  for (const one of unwrapped) {
    if (one !== element && isLabel(one)) {
      change.style(one, { 'text-wrap-mode': 'nowrap', 'overflow-wrap': 'normal', 'vertical-align': 'top' });
      continue;
    }
    freeHeight(one, change);
    change.style(one, { 'text-wrap-mode': 'wrap', 'overflow-wrap': 'anywhere', 'min-width': '0', 'max-width': '100%' });
  }
}

/** @type {(element: Element) => boolean} whether it is a box of a few letters, such as a line's number, or is in one */
const isLabel = (element) =>
  [element, element.parentElement ?? element].some(
    (box) => (box.textContent ?? '').length <= MAX_LABEL && /cell|inline-block/.test(styleOf(box).display),
  );

/** @type {(line: Element, change: Change) => void} some highlighters give each line a fixed height */
export function freeHeight(line, change) {
  const height = `${line.computedStyleMap().get('height')}`;
  if (height.endsWith('px') && !PICTURES.has(line.localName))
    change.style(line, { height: 'auto', 'min-height': height });
}

/**
 * How wide an element is with all that it holds, and how wide it may be before the page or a box cuts it off.
 * @param {HTMLElement} element
 * @returns {{ needed: number, room: number, fitsParent: boolean }}
 */
export function roomFor(element) {
  const box = element.getBoundingClientRect();
  const isPicture = PICTURES.has(element.localName) && element.localName !== 'math';
  const needed = Math.max(
    box.width,
    isPicture || element.scrollWidth <= element.clientWidth + 1 ? 0 : element.scrollWidth * element.currentCSSZoom,
  );
  const rightToLeft = styleOf(element).direction === 'rtl';
  const roomIn = (/** @type {number} */ left, /** @type {number} */ right) =>
    rightToLeft ? box.right - left : right - box.left;
  let room = roomIn(
    0,
    element.ownerDocument === document ? settings.width : element.ownerDocument.documentElement.clientWidth,
  );
  if (needed > box.width + 1) room = Math.min(room, box.width);
  let parentRoom = Infinity;
  for (let outer = parentOf(element); outer && outer.localName !== 'html'; outer = parentOf(outer)) {
    if (!outer.clientWidth) continue;
    const style = styleOf(outer);
    const { left, right } = outer.getBoundingClientRect();
    const inner = roomIn(
      left + outer.clientLeft + parseFloat(style.paddingLeft),
      right - outer.clientLeft - parseFloat(style.paddingRight),
    );
    if (parentRoom === Infinity) parentRoom = inner;
    if (style.overflowX !== 'visible' && !isRoot(outer))
      room = Math.min(room, roomIn(left + outer.clientLeft, right - outer.clientLeft));
  }
  const isTight = needed > room + 1 && parentRoom > room / 2;
  return {
    needed,
    room: isTight ? Math.min(room, parentRoom) : room,
    fitsParent: needed <= Math.min(parentRoom, box.width) + 1,
  };
}

/** @type {(element: HTMLElement) => number} the scale at which it would fit */
export function scaleFor(element) {
  const { needed, room } = roomFor(element);
  return needed > room + 1 && room > 64 ? room / needed : 1;
}

/**
 * Shrinks an element until nothing of it, or of `inner`, is cut off.
 * @param {HTMLElement} element
 * @param {Change} change
 * @param {HTMLElement} inner
 */
export function scaleToFit(element, change, inner = element) {
  // Borders do not shrink below a pixel, so one step can fall short.
  for (let step = 0; step < 4; step++) {
    const scale = Math.min(scaleFor(element), scaleFor(inner));
    if (scale === 1) return;
    const zoom = Math.max(parseFloat(styleOf(element).zoom) * (scale - step / 400), MIN_ZOOM);
    change.style(element, { zoom: `${zoom}` });
  }
}

/** @type {(table: HTMLElement, change: Change) => void} */
export function fitTable(table, change) {
  if (scaleFor(table) < MIN_TEXT_ZOOM) {
    for (const one of table.querySelectorAll(':not(.katex *, mjx-container *, math *)'))
      change.style(one, { 'text-wrap-mode': 'wrap' });
  }
  if (scaleFor(table) < MIN_TEXT_ZOOM) {
    // Without a least width, a column could be squeezed to one letter a line.
    const long = [...table.querySelectorAll('td, th')].filter((cell) => UNBROKEN_RUN.test(cell.textContent ?? ''));
    for (const cell of long) change.style(cell, { 'overflow-wrap': 'anywhere', 'min-width': '9em' });
    if (long.length) change.style(table, { zoom: `${MIN_TEXT_ZOOM}` });
  }
  scaleToFit(table, change);
}
