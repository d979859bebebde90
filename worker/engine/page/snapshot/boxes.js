// The snapshot's tree, and questions about it that need no browser.

/** @import { Edges } from '../edges.js' */
/** @import { Place } from './place.js' */
/** @import { Entry } from './take.js' */

/**
 * An element. Only `element` leads back to the document.
 * @typedef {object} Box
 * @property {HTMLElement} element
 * @property {string} tag
 * @property {string} id
 * @property {string} names its classes, and the like
 * @property {string} role
 * @property {string} type of a field; `readonly` if it only shows a value
 * @property {string} href of a link, as it is written
 * @property {boolean} isFormula
 * @property {string} display
 * @property {string} position
 * @property {boolean} isVisible by its `visibility` alone
 * @property {Box | undefined} parent
 * @property {Part[]} children
 * @property {number} order its place in the document, among boxes and runs
 * @property {number} last the place of the last thing in it
 * @property {number} start its index in `Tree.boxes`
 * @property {number} end the index of the first box that comes after it
 * @property {Place} [place] once it is measured
 * @property {Edges} [edges] unless it is inline
 * @property {Entry} [entry] of a picture or formula
 * @property {boolean} [isShape] it is empty, and drawn in a colour or with a background picture
 */

/** @typedef {{ node: Text, text: string, parent: Box, order: number, last: number, entry?: Entry }} Run a text node */
/** @typedef {Box | Run} Part */
/** @typedef {{ boxes: Box[], window?: Edges }} Tree in document order, from the root */

const NOT_PROSE = /^(a|nav|button)$/;
/** @type {Map<string, Set<string>>} */
const kinds = new Map();

/** @type {(part: Part) => part is Box} */
export const isBox = (part) => 'tag' in part;

/** @type {(box: Box) => boolean} */
export const isInline = (box) => /^(inline|contents|ruby|math)/.test(box.display) && box.display !== 'inline-table';

/** @type {(outer: Part, inner: { order: number } | undefined) => boolean} */
export const contains = (outer, inner) => !!inner && outer.order <= inner.order && inner.order <= outer.last;

/** @type {(part: Part | undefined, test: (box: Box) => unknown) => Box | undefined} it, or the nearest box around it, that passes */
export function closest(part, test) {
  let box = part && !isBox(part) ? part.parent : part;
  while (box && !test(box)) box = box.parent;
  return box;
}

/** @type {(box: Box | undefined) => Box[]} it and the boxes around it, from the inside out */
export function lineage(box) {
  const all = [];
  for (let outer = box; outer; outer = outer.parent) all.push(outer);
  return all;
}

/** @type {(tree: Tree, box: Box) => Box[]} it and the displayed boxes inside it */
export const within = ({ boxes }, box) => boxes.slice(box.start, box.end).filter((one) => one.display !== 'none');

/** @type {(part: Part) => string} */
const rawText = (part) =>
  !isBox(part)
    ? part.text
    : isInline(part) && part.tag !== 'br'
      ? part.children.map(rawText).join('')
      : ` ${part.children.map(rawText).join('')} `;

/** @type {(part: Part) => string} its words, with single spaces between them */
export const textOf = (part) => rawText(part).replace(/\s+/g, ' ').trim();

/** @type {(box: Box, hiddenToo?: boolean) => number} its characters of running text; links and menus do not count */
export const proseOf = (box, hiddenToo = false) =>
  (NOT_PROSE.test(box.tag) || (box.display === 'none' && !hiddenToo) ? [] : box.children).reduce(
    (sum, part) =>
      sum + (isBox(part) ? proseOf(part, hiddenToo) : box.isVisible || hiddenToo ? part.text.trim().length : 0),
    0,
  );

/** @type {(pattern: string) => (box: Box) => boolean} a test for tags, and for roles in brackets */
export function kind(pattern) {
  const names = kinds.get(pattern) ?? new Set(pattern.split(' '));
  kinds.set(pattern, names);
  return (box) => names.has(box.tag) || (!!box.role && names.has(`[${box.role}]`));
}
