// Makes wide things fit by themselves, so that none is cut off and none shrinks the whole article.

import { PICTURES, force, parentOf, proseIn, styleOf } from '../dom.js';
import { keptWhole, notices } from '../state.js';

/** A table that would have to shrink further than this has its long words broken first. */
const MIN_TABLE_ZOOM = 0.55;
const MIN_SCROLLER_ZOOM = 0.3;
/** A third of a page, and its padding. */
const SHORT_LISTING = 0.38;

/**
 * @param {HTMLElement[]} elements
 * @param {HTMLElement[]} boxes those of them that are not inline
 * @param {{ width: number, room: number }} page
 */
export function fitWideThings(elements, boxes, { width, room }) {
  const root = document.documentElement;
  // The layout can scale only a picture that stands alone, so one with text beside it is scaled here.
  for (const picture of boxes.filter(
    (box) => box.localName === 'img' && box.offsetHeight > room && box.offsetHeight < 2 * room,
  )) {
    if (styleOf(picture).cssFloat !== 'none') force(picture, { zoom: `${(0.95 * room) / picture.offsetHeight}` });
  }
  const overflowing = boxes.filter((box) => box.scrollWidth > box.clientWidth + 1 && box.clientWidth > 16);
  const widthBefore = root.scrollWidth;
  if (!overflowing.length && widthBefore <= width) return;

  if (widthBefore > width) reflowStrays(boxes, width);
  const stretched = widthBefore > width ? boxes.filter((element) => element.localName === 'pre') : [];
  const long = [...overflowing, ...stretched].filter(holdsLongLines);
  // A short listing is still one thought when wrapping has made it taller.
  keptWhole.push(...long.filter((box) => box.offsetHeight <= room * SHORT_LISTING));
  long.forEach(wrapLines);

  const wide = elements.filter((element) => element.localName === 'table' || PICTURES.has(element.localName));
  /** @type {(() => void)[]} */
  const tentative = [];
  // Innermost first: a layout table is often wide only because of what it holds.
  for (const { element } of wide
    .map((element) => ({ element, ...roomFor(element, width) }))
    .filter(isTooWide)
    .reverse()) {
    const measured = roomFor(element, width);
    if (!isTooWide(measured)) continue;
    const undo = shrink(element, measured.room);
    if (measured.fitsParent) tentative.push(undo);
  }
  // The layout is wide by design, and is scaled as a whole.
  if (root.scrollWidth > width + 1 && root.scrollWidth >= widthBefore - 1) tentative.forEach((undo) => undo());
  overflowing
    .filter((box) => /auto|scroll/.test(styleOf(box).overflowX) && !/^(html|body)$/.test(box.localName))
    .forEach(fitScroller);
}

/** @type {(box: HTMLElement) => boolean} */
const isFlexRow = (box) => styleOf(box).display.includes('flex') && styleOf(box).flexDirection.startsWith('row');

/**
 * Narrows the boxes that stick out of an article which otherwise fits.
 * @param {HTMLElement[]} boxes
 * @param {number} width the page's
 */
function reflowStrays(boxes, width) {
  const allProse = proseIn(document.documentElement);
  const isMinor = (/** @type {HTMLElement} */ box) =>
    !/absolute|fixed/.test(styleOf(box).position) && proseIn(box) < allProse / 2;
  const isTooLong = (/** @type {HTMLElement} */ box) => {
    const parent = parentOf(box);
    const isBlock = !PICTURES.has(box.localName) && !styleOf(box).display.includes('table');
    return (
      box.offsetWidth > width &&
      isBlock &&
      !!parent &&
      parent.offsetWidth <= width &&
      styleOf(parent).overflowX === 'visible'
    );
  };
  const wide = boxes.filter((box) => box.scrollWidth > width);
  const [strays, rows] = [
    wide.filter(isTooLong),
    wide.filter((box) => isFlexRow(box) && styleOf(box).overflowX === 'visible'),
  ];
  strays
    .filter(isMinor)
    .forEach((box) => force(box, { 'min-width': '0', 'max-width': '100%', 'box-sizing': 'border-box' }));
  rows.filter(isMinor).forEach((box) => force(box, { 'flex-wrap': 'wrap' }));
}

/**
 * Paper does not scroll, so a row of cards wraps, and anything else that is still too wide shrinks.
 * @param {HTMLElement} box
 */
function fitScroller(box) {
  const isTooNarrow = () => box.scrollWidth > box.clientWidth + 2;
  if (isTooNarrow() && isFlexRow(box)) force(box, { 'flex-wrap': 'wrap' });
  const share = box.clientWidth / box.scrollWidth;
  for (const child of isTooNarrow() && box.localName !== 'table' ? box.children : []) {
    force(child, { zoom: `${parseFloat(styleOf(child).zoom) * Math.max(share, MIN_SCROLLER_ZOOM)}` });
  }
  if (share < MIN_SCROLLER_ZOOM && proseIn(box)) notices.push('scroller_too_wide');
}

/**
 * @param {{ needed: number, room: number }} measured
 * @returns {boolean}
 */
function isTooWide({ needed, room }) {
  return needed > room + 1 && room > 64;
}

/**
 * @param {HTMLElement} element
 * @returns {boolean} whether its own text, and not a box inside it, is what runs over
 */
function holdsLongLines(element) {
  const style = styleOf(element);
  if (element.localName === 'pre' || style.whiteSpaceCollapse === 'preserve') return true;
  const isCutOnPurpose = style.overflowX === 'hidden' || style.overflowX === 'clip';
  const isInline = (/** @type {Element} */ child) => styleOf(child).display.startsWith('inline');
  return !isCutOnPurpose && style.display !== 'table' && [...element.children].every(isInline);
}

/** @param {HTMLElement} element */
function wrapLines(element) {
  const unwrapped = [element, ...element.querySelectorAll('*')].filter((one) => styleOf(one).textWrapMode === 'nowrap');
  force(element, { 'overflow-wrap': 'anywhere' });
  for (const one of unwrapped) {
    force(one, { 'text-wrap-mode': 'wrap', 'overflow-wrap': 'anywhere', 'min-width': '0', 'max-width': '100%' });
  }
}

/**
 * How wide an element is, and how wide it may be before the page or a scrolling box cuts it off.
 * @param {HTMLElement} element
 * @param {number} width the page's
 * @returns {{ needed: number, room: number, fitsParent: boolean }}
 */
function roomFor(element, width) {
  const box = element.getBoundingClientRect();
  const isTable = element.localName === 'table';
  const scrolls = isTable && styleOf(element).overflowX !== 'visible';
  const needed = scrolls ? element.scrollWidth * element.currentCSSZoom : box.width;
  const unlimited = { needed, room: Infinity, fitsParent: true };
  if (needed <= 64) return unlimited;
  if (scrolls && needed > box.width + 1) return { needed, room: box.width, fitsParent: false };

  const rightToLeft = styleOf(element).direction === 'rtl';
  const roomIn = (/** @type {number} */ left, /** @type {number} */ right) =>
    rightToLeft ? box.right - left : right - box.left;
  let room = roomIn(0, element.ownerDocument === document ? width : element.ownerDocument.documentElement.clientWidth);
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
    if (style.overflowX === 'visible' || outer.localName === 'body') continue;
    // A picture in a box that hides its overflow is cropped on purpose.
    if (!isTable && (style.overflowX === 'hidden' || style.overflowX === 'clip')) return unlimited;
    room = Math.min(room, roomIn(left + outer.clientLeft, right - outer.clientLeft));
  }
  if (needed <= room + 1 || /absolute|fixed/.test(styleOf(element).position)) return unlimited;
  return {
    needed,
    room: parentRoom > room / 2 ? Math.min(room, parentRoom) : room,
    fitsParent: needed <= parentRoom + 1,
  };
}

/**
 * @param {HTMLElement} element
 * @param {number} room
 * @returns {() => void} undoes it
 */
function shrink(element, room) {
  const undo = force(element, {});
  const widthNow = () =>
    Math.max(
      element.getBoundingClientRect().width,
      element.localName === 'table' ? element.scrollWidth * element.currentCSSZoom : 0,
    );
  const isTooSmall = () => element.localName === 'table' && room / widthNow() < MIN_TABLE_ZOOM;
  if (isTooSmall()) {
    element.querySelectorAll('*').forEach((one) => force(one, { 'text-wrap-mode': 'wrap' }));
  }
  if (isTooSmall()) {
    // Without a least width, a column could be squeezed to one letter a line.
    for (const cell of element.querySelectorAll('td, th')) {
      force(cell, {
        'overflow-wrap': 'anywhere',
        ...((cell.textContent ?? '').length > 16 ? { 'min-width': '9em' } : {}),
      });
    }
    force(element, { zoom: `${MIN_TABLE_ZOOM}` });
  }
  // Borders do not shrink below a pixel, so one step can fall short.
  for (let step = 0; step < 3 && widthNow() > room + 0.5; step++) {
    force(element, { zoom: `${(parseFloat(styleOf(element).zoom) * (room - step)) / widthNow()}` });
  }
  return undo;
}
