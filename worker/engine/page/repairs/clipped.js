// Lets boxes grow to show all that they hold, and keeps columns in reading order.

import { force, frameDocument, parentOf, proseIn, styleOf } from '../dom.js';

/** A box that hides its overflow is cropped on purpose, unless it hides this share of the page's prose. */
const MIN_CLIPPED_SHARE = 0.3;
/** Columns or floats up to this share of a page stay side by side, on one page. */
const MAX_COLUMNS_HEIGHT = 0.75;
/** Taller than a line, so that the text beside it has a gap there too. */
const FLOAT_GAP = 36;

/** @type {(element: Element) => boolean} */
const overflows = (element) => element.scrollHeight > element.clientHeight + 2;

/** @param {HTMLElement[]} boxes */
export function showSkippedContent(boxes) {
  for (const box of boxes.filter((one) => styleOf(one).contentVisibility === 'auto'))
    force(box, { 'content-visibility': 'visible' });
}

/**
 * Makes a positioned box take up room where it stands.
 * @param {HTMLElement} element
 */
export function intoFlow(element) {
  const { left, top, width } = element.getBoundingClientRect();
  if (element instanceof HTMLDialogElement && element.matches(':modal')) {
    element.close();
    element.setAttribute('open', '');
  }
  force(element, {
    position: 'relative',
    inset: 'auto',
    transform: 'none',
    translate: 'none',
    margin: '0',
    'box-sizing': 'border-box',
    width: `${width}px`,
  });
  release(element);
  // It keeps its distance from the edges, where other positioned boxes may lie.
  const now = element.getBoundingClientRect();
  const [side, distance] =
    styleOf(element).direction === 'rtl' ? ['right', now.left - left] : ['left', left - now.left];
  force(element, {
    [`margin-${side}`]: `${left < 0 ? 0 : distance}px`,
    'margin-top': `${Math.max(top - now.top, 0)}px`,
  });
  releaseAncestors(element);
}

/** @param {HTMLElement} element */
function release(element) {
  const parent = parentOf(element);
  const isColumnItem =
    parent && styleOf(parent).display.includes('flex') && styleOf(parent).flexDirection.startsWith('column');
  force(element, {
    height: 'auto',
    'max-height': 'none',
    contain: 'none',
    'mask-image': 'none',
    ...(isColumnItem ? { flex: 'none' } : {}),
  });
  if (/^(html|body)$/.test(element.localName)) force(element, { overflow: 'visible' });
  if (styleOf(element).display.includes('grid'))
    force(element, { 'grid-template-rows': 'none', 'grid-auto-rows': 'auto' });
}

/** @param {HTMLElement} element */
function releaseAncestors(element) {
  for (let outer = parentOf(element); outer; outer = parentOf(outer)) {
    if (/absolute|fixed/.test(styleOf(outer).position)) return intoFlow(outer);
    if (overflows(outer) || styleOf(outer).display.includes('grid') || /^(html|body)$/.test(outer.localName))
      release(outer);
  }
  return undefined;
}

/** @param {HTMLElement[]} boxes */
export function unroll(boxes) {
  /** @type {number | undefined} */
  let allProse;
  const hidesContent = (/** @type {HTMLElement} */ box) => {
    const { overflowY } = styleOf(box);
    if (overflowY === 'visible' || box.localName === 'select' || box.clientHeight < 16) return false;
    if (/^(html|body|textarea|pre)$/.test(box.localName)) return true;
    if (!box.checkVisibility({ opacityProperty: true, visibilityProperty: true })) return false;
    const prose = proseIn(box);
    allProse ??= proseIn(document.documentElement);
    if (prose > MIN_CLIPPED_SHARE * allProse) return true;
    for (let outer = /** @type {HTMLElement | null} */ (box); outer; outer = parentOf(outer)) {
      if (styleOf(outer).position === 'fixed') return false;
    }
    // A scrolling menu is not part of the article.
    const isMenu = box.closest('nav') || (box.querySelector('a') && prose < 0.3 * box.innerText.length);
    return (overflowY === 'auto' || overflowY === 'scroll') && !isMenu;
  };
  const isFrame = (/** @type {HTMLElement} */ box) => !!frameDocument(box)?.documentElement;
  // Innermost first, so that each box is measured with all that it holds.
  for (const box of boxes.filter((one) => isFrame(one) || (overflows(one) && hidesContent(one))).reverse()) {
    const inner = frameDocument(box)?.scrollingElement;
    if (inner && inner.scrollHeight <= box.clientHeight + 2) continue;
    const height = (inner ?? box).scrollHeight;
    if (/absolute|fixed/.test(styleOf(box).position)) intoFlow(box);
    release(box);
    if (inner || box.localName === 'textarea') force(box, { 'box-sizing': 'content-box', height: `${height}px` });
    box.scrollTop = 0;
    releaseAncestors(box);
  }
}

/**
 * A page break across tall columns would send the reader to the last page and back, so they become one column.
 * @param {HTMLElement[]} boxes
 * @param {number} room the height of a page
 * @returns {HTMLElement[]} the columns that are left, which must not be split
 */
export function straightenColumns(boxes, room) {
  const columned = boxes.filter(
    (box) => box.clientHeight > 40 && !/^auto( auto)?$|^(auto )?1$/.test(styleOf(box).columns),
  );
  const tall = columned.filter(
    (box) => box.clientHeight > room * MAX_COLUMNS_HEIGHT || box.scrollWidth > box.clientWidth * 1.2,
  );
  for (const box of tall) {
    force(box, { columns: 'auto' });
    release(box);
    releaseAncestors(box);
  }
  return columned.filter((box) => !tall.includes(box));
}

/**
 * Floats that overlap one after another leave no row to break at, so a long chain of them is parted.
 * @param {HTMLElement[]} boxes
 * @param {{ width: number, room: number }} page
 */
export function partFloats(boxes, { width, room }) {
  const isFloatedPicture = (/** @type {HTMLElement} */ box) =>
    box.clientHeight > 60 &&
    box.clientHeight < room &&
    box.clientWidth < 0.6 * width &&
    styleOf(box).cssFloat !== 'none' &&
    box.matches('img, :has(img, svg)');
  const floats = boxes.filter(isFloatedPicture);
  const tops = floats.map((box) => box.getBoundingClientRect().top);
  let [top, bottom] = [0, -Infinity];
  // Floats side by side are a gallery, whose rows already have gaps.
  for (const float of floats.filter((_, at) =>
    [tops[at - 1], tops[at + 1]].every((other) => !(Math.abs(other - tops[at]) < 8)),
  )) {
    let box = float.getBoundingClientRect();
    if (box.top < bottom + FLOAT_GAP && box.bottom - top > room * MAX_COLUMNS_HEIGHT) {
      force(float, { clear: 'both', 'margin-top': `${FLOAT_GAP}px` });
      box = float.getBoundingClientRect();
    }
    if (box.top >= bottom + FLOAT_GAP - 1) top = box.top;
    bottom = Math.max(bottom, box.bottom);
  }
}
