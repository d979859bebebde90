// Changes that several repairs share: letting a box grow, and giving a positioned box room of its own.

import { isOutOfFlow, isRoot, parentOf, styleOf } from '../dom.js';
/** @import { Change } from './change.js' */

/** @type {(element: Element) => boolean} */
export const overflows = (element) => element.scrollHeight > element.clientHeight + 2;

/**
 * Makes a positioned box take up room where it stands.
 * @param {HTMLElement} element
 * @param {Change} change
 */
export function intoFlow(element, change) {
  const { left, top, width } = element.getBoundingClientRect();
  if (element instanceof HTMLDialogElement && element.matches(':modal')) {
    change.do(
      () => (element.close(), element.show()),
      () => (element.close(), element.showModal()),
    );
  }
  change.style(element, { ...UNPLACED, margin: '0', 'box-sizing': 'border-box', width: `${width}px` });
  release(element, change);
  // It keeps its distance from the edges, where other positioned boxes may lie.
  const now = element.getBoundingClientRect();
  const [side, distance] =
    styleOf(element).direction === 'rtl' ? ['right', now.left - left] : ['left', left - now.left];
  change.style(element, {
    [`margin-${side}`]: `${left < 0 ? 0 : distance}px`,
    'margin-top': `${Math.max(top - now.top, 0)}px`,
  });
  releaseAncestors(element, change);
}

/** Puts a box where the flow would. */
export const UNPLACED = { position: 'relative', inset: 'auto', transform: 'none', translate: 'none' };

/**
 * Lets a box be as tall as what it holds.
 * @param {HTMLElement} element
 * @param {Change} change
 */
export function release(element, change) {
  const parent = parentOf(element);
  const isColumnItem =
    parent && styleOf(parent).display.includes('flex') && styleOf(parent).flexDirection.startsWith('column');
  const free = {
    height: 'auto',
    'max-height': 'none',
    contain: 'none',
    'mask-image': 'none',
    'aspect-ratio': 'auto',
    '-webkit-line-clamp': 'none',
  };
  change.style(element, { ...free, ...(isColumnItem ? { flex: 'none' } : {}) });
  if (isRoot(element)) change.style(element, { overflow: 'visible' });
  if (styleOf(element).display.includes('grid'))
    change.style(element, { 'grid-template-rows': 'none', 'grid-auto-rows': 'auto' });
}

/**
 * @param {HTMLElement} element
 * @param {Change} change
 */
export function releaseAncestors(element, change) {
  for (let outer = parentOf(element); outer; outer = parentOf(outer)) {
    if (outer.localName === 'iframe') growFrame(outer, change);
    if (isOutOfFlow(outer)) return intoFlow(outer, change);
    if (
      outer.localName !== 'iframe' &&
      (overflows(outer) || isRoot(outer) || (outer === parentOf(element) && styleOf(outer).display.includes('grid')))
    )
      release(outer, change);
  }
  return undefined;
}

/**
 * Makes a frame or a text area, which cannot size itself, as tall as what it holds.
 * @param {HTMLElement} box
 * @param {Change} change
 */
export function growFrame(box, change) {
  const inner = /** @type {HTMLIFrameElement} */ (box).contentDocument?.scrollingElement ?? box;
  if (inner.scrollHeight <= box.clientHeight + 2) return;
  release(box, change);
  change.style(box, { 'box-sizing': 'content-box', height: `${inner.scrollHeight}px` });
}
