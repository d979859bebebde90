// What an element inherits from those around it, as far as being seen goes: clips, layers, opacity and ground.

import { isRoot, parentOf, styleOf } from '../dom.js';
import { heightOf, widthOf } from '../edges.js';
import { WHITE, blend, parseColour } from './colour.js';
/** @import { Edges } from '../edges.js' */
/** @import { Box } from './boxes.js' */
/** @import { Colour } from './colour.js' */
/** @import { Order } from './order.js' */

/**
 * What may be seen, with the elements that set its sides and its ends. `isMask` if one of them hides on purpose.
 * @typedef {Edges & { across?: HTMLElement, down?: HTMLElement, isMask?: boolean }} Clip
 */

/**
 * @typedef {object} Place
 * @property {number} x what to add to a client position to get a position on the strip
 * @property {number} y
 * @property {Clip} clip for what is in the flow
 * @property {Clip} absoluteClip
 * @property {Clip} fixedClip
 * @property {Order} layer
 * @property {Order} context the stacking context
 * @property {number} opacity
 * @property {Colour | null} ground null where a picture or gradient makes it unknown
 * @property {HTMLElement} block
 * @property {HTMLElement} [faded] the element that is transparent or invisible
 * @property {HTMLElement} [turned] the one that is seen edge on
 * @property {HTMLElement} [positioned] the nearest that is out of the flow
 * @property {HTMLElement} [fixed] the outermost that clings to the window
 * @property {boolean} [isTransformed] so that nothing inside can cling to the window
 * @property {boolean} [isControl] inside a link or button
 * @property {boolean} [hasEffect] Chrome may print it as a picture
 */

const MIN_OPACITY = 0.1;
/** A box that is turned until less than this share of its area shows cannot be read. */
const MIN_FACING = 0.35;
/** Labels for screen readers are kept in boxes this small. */
const PINHOLE = 2;
const PICTURE_FILE = /\.(jpe?g|png|gif|webp|avif|svg)($|[?#])/i;

/** @returns {Place} that of the root element */
export function outermostPlace() {
  const clip = { left: -Infinity, top: 0, right: Infinity, bottom: Infinity };
  const clips = { clip, absoluteClip: clip, fixedClip: clip };
  const block = document.documentElement;
  return { x: scrollX, y: scrollY, ...clips, layer: [], context: [], opacity: 1, ground: WHITE, block };
}

/**
 * The place of an element's own box. Its contents may be clipped further, by `clipContents`.
 * @param {Box} own
 * @param {CSSStyleDeclaration} style
 * @param {Place} outer
 * @param {Edges} [box] absent for an inline element
 * @returns {Place}
 */
export function placeOf({ element, display, position, isVisible, order: number }, style, outer, box) {
  const place = { ...outer };
  const opacity = Number(style.opacity);
  place.opacity *= opacity;
  if (place.opacity < MIN_OPACITY || !isVisible) place.faded ??= element;
  else place.faded = place.turned;
  if (box && isTurnedAway(style.transform)) place.faded = place.turned ??= element;
  place.isControl ||= isControl(element);
  place.ground = groundOf(style, outer.ground);

  const isFiltered = style.filter !== 'none';
  const isTransformed = !!box && !isRoot(element) && (isFiltered || hasTransform(style));
  place.hasEffect ||=
    isFiltered ||
    (isTransformed && style.transform.startsWith('matrix3d')) ||
    (place.ground === null && style.backgroundClip.includes('text'));
  if (position === 'absolute' || position === 'fixed') leaveFlow(element, position, place);
  if (box) {
    if (!display.startsWith('inline')) place.block = element;
    maskBox(style, box, place);
  }
  if (position !== 'static' || isTransformed) place.absoluteClip = place.clip;
  if (isTransformed) Object.assign(place, { fixedClip: place.clip, isTransformed });

  const { zIndex } = style;
  const isRanked = zIndex !== 'auto' && (position !== 'static' || isItem(element));
  const isContext =
    isRanked ||
    isTransformed ||
    opacity < 1 ||
    /fixed|sticky/.test(position) ||
    (!!box && style.isolation === 'isolate');
  if (isContext || position !== 'static') place.layer = [...outer.context, isRanked ? Number(zIndex) : 0, number];
  if (place.positioned === element && element.matches(':modal, :popover-open')) place.layer = [Infinity, number];
  if (isContext) place.context = place.layer;
  return place;
}

/**
 * Narrows a place to the element's box, if that hides what overflows it.
 * @param {HTMLElement} element
 * @param {CSSStyleDeclaration} style
 * @param {Edges} box
 * @param {Place} place
 */
export function clipContents(element, style, box, place) {
  const isContained = /paint|strict|content/.test(style.contain) || element.localName === 'iframe';
  if (!isContained && (style.overflow === 'visible' || givesOverflowToWindow(element))) return;
  const [isHolder, holdsFixed] = [
    place.absoluteClip === place.clip && style.position !== 'static',
    !!place.isTransformed && place.fixedClip === place.clip,
  ];
  const clip = { ...place.clip };
  if (isContained || style.overflowX !== 'visible') {
    if (box.left > clip.left) Object.assign(clip, { left: box.left, across: element });
    if (box.right <= clip.right) Object.assign(clip, { right: box.right, across: element });
  }
  if (isContained || style.overflowY !== 'visible') {
    if (box.top > clip.top) Object.assign(clip, { top: box.top, down: element });
    if (box.bottom <= clip.bottom) Object.assign(clip, { bottom: box.bottom, down: element });
  }
  clip.isMask ||= widthOf(box) <= PINHOLE;
  place.clip = clip;
  if (isHolder || holdsFixed || isContained) place.absoluteClip = clip;
  if (holdsFixed || isContained) place.fixedClip = clip;
}

/** @type {(element: HTMLElement, position: string, place: Place) => void} */
function leaveFlow(element, position, place) {
  place.positioned = element;
  place.clip = position === 'fixed' ? place.fixedClip : place.absoluteClip;
  if (position === 'fixed' && !place.isTransformed && element.ownerDocument === document) {
    place.fixed ??= element;
    place.clip = { ...place.clip, bottom: Math.min(place.clip.bottom, innerHeight), down: element };
  }
}

/**
 * Applies a `clip` or `clip-path` that leaves nothing to see. Other shapes are ornaments.
 * @type {(style: CSSStyleDeclaration, box: Edges, place: Place) => void}
 */
function maskBox(style, box, place) {
  const [top, right, bottom, left] = (place.positioned && style.clip.match(/-?[\d.]+/g)?.map(Number)) || [];
  const isShut =
    Math.min(right - left, bottom - top) <= PINHOLE || /^(inset\((50|100|9\d)|circle\(0(px|%))/.test(style.clipPath);
  if (!isShut && !(heightOf(box) + widthOf(box) === 0 && style.transform.startsWith('matrix(0,'))) return;
  place.clip = place.absoluteClip = place.fixedClip = { left: 0, top: 0, right: 0, bottom: 0, isMask: true };
}

/** @type {(style: CSSStyleDeclaration) => boolean} */
const hasTransform = (style) =>
  style.transform !== 'none' || style.translate !== 'none' || style.willChange.includes('transform');

/** @type {(transform: string) => boolean} */
function isTurnedAway(transform) {
  if (!transform.startsWith('matrix3d')) return false;
  const { m11, m12, m21, m22 } = new DOMMatrix(transform);
  return Math.abs(m11 * m22 - m12 * m21) < MIN_FACING;
}

/** @type {(element: Element) => boolean} */
const isItem = (element) => /flex|grid/.test(styleOf(parentOf(element) ?? element).display);

/** @type {(element: Element) => boolean} a link that only enlarges a picture does not count */
const isControl = (element) =>
  element.localName === 'a'
    ? !PICTURE_FILE.test(element.getAttribute('href') ?? '.png')
    : element.localName === 'button' || element.role === 'button';

/** @type {(element: Element) => boolean} */
const givesOverflowToWindow = (element) =>
  element.localName === 'html' ||
  (element.localName === 'body' && styleOf(element.ownerDocument.documentElement).overflow === 'visible');

/** @type {(style: CSSStyleDeclaration, outer: Colour | null) => Colour | null} */
function groundOf(style, outer) {
  if (style.backgroundImage !== 'none') return null;
  const colour = parseColour(style.backgroundColor);
  if (colour[3] === 0) return outer;
  return colour[3] === 1 ? colour : outer && blend(colour, outer);
}
