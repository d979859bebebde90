// Code with line numbers in a box of their own, which must stay level with their lines.

import { create, lineageOf, styleOf } from '../dom.js';
import { freeHeight } from './fit.js';
/** @import { Change } from './change.js' */

/** @typedef {{ whole: HTMLElement, gutter: HTMLElement }} Listing */

/** How far above the code the box that also holds its numbers may be. */
const MAX_DISTANCE = 5;
const MAX_GUTTER_SHARE = 0.2;

/**
 * @param {HTMLElement} code
 * @returns {Listing | undefined} what runs down beside its lines, if anything does
 */
export function listingOf(code) {
  const box = code.getBoundingClientRect();
  const line = parseFloat(styleOf(code).fontSize);
  const isGutter = (/** @type {Element} */ other) => {
    const { top, width, height } = other.getBoundingClientRect();
    const isNarrow = width > 0 && width < MAX_GUTTER_SHARE * Math.max(box.width, innerWidth);
    return (
      isNarrow &&
      !other.matches('button, :has(button)') &&
      height > 1.8 * line &&
      Math.abs(top - box.top) < 3 * line &&
      Math.abs(height - box.height) < 4 * line + 20
    );
  };
  const inner = [...code.querySelectorAll(':scope > *, :scope > * > :is(:first-child, :last-child)')];
  const own = inner.find(
    (other) => (styleOf(other).position === 'absolute' || styleOf(other).cssFloat !== 'none') && isGutter(other),
  );
  if (own) return { whole: code, gutter: /** @type {HTMLElement} */ (own) };
  const holders = lineageOf(code).slice(0, MAX_DISTANCE);
  for (const [at, whole] of holders.slice(1).entries()) {
    const isNumbers = (/** @type {Element} */ other) =>
      other !== holders[at] && isGutter(other) && linesOf(other).length !== 1;
    const gutter = [holders[at].previousElementSibling, holders[at].nextElementSibling].find(
      (other) => other && isNumbers(other),
    );
    if (gutter)
      return {
        whole:
          whole.closest('table') === whole.parentElement?.parentElement ? (whole.closest('table') ?? whole) : whole,
        gutter: /** @type {HTMLElement} */ (gutter),
      };
  }
  return undefined;
}

/** @typedef {{ node: Text, offset: number }} Start where a line's first letter is */

/** @type {(start: Start) => number} */
function rowOf({ node, offset }) {
  const range = node.ownerDocument.createRange();
  range.setStart(node, offset);
  range.setEnd(node, offset + 1);
  const { top, bottom } = range.getClientRects()[0] ?? { top: NaN, bottom: NaN };
  return (top + bottom) / 2;
}

/**
 * @param {Element} box
 * @param {Element} [except]
 * @returns {(Start & { row: number })[]} the start of each line that has text, as they are laid out now
 */
function linesOf(box, except) {
  /** @type {(Start & { row: number })[]} */
  const lines = [];
  const texts = box.ownerDocument.createTreeWalker(box, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const node = /** @type {Text} */ (texts.currentNode);
    for (const { index: offset } of except?.contains(node) ? [] : node.data.matchAll(/\S[^\n]*/g)) {
      const row = rowOf({ node, offset });
      if (row > (lines.at(-1)?.row ?? -Infinity) + 6) lines.push({ node, offset, row });
    }
  }
  return lines;
}

/**
 * Wraps the code, and moves each number down as far as its line has moved.
 * @param {HTMLElement} code
 * @param {Listing} listing
 * @param {() => void} wrap
 * @param {Change} change
 */
export function wrapInStep(code, { gutter }, wrap, change) {
  const lines = linesOf(code, gutter);
  const written = linesOf(gutter);
  // Numbers that CSS counts have an empty element each.
  const counted = written.length
    ? []
    : [...gutter.querySelectorAll(':empty')].map((element) => ({ element, box: element.getBoundingClientRect() }));
  const rows = written.length
    ? written.map((number) => number.row)
    : counted.map(({ box }) => (box.top + box.bottom) / 2);
  const pitch = (rows[rows.length - 1] - rows[0]) / (rows.length - 1);
  change.style(gutter, {
    flex: 'none',
    'min-width': `${gutter.offsetWidth}px`,
    'box-sizing': 'border-box',
    'vertical-align': 'top',
  });
  wrap();
  const origin = rowOf(lines[0]) - lines[0].row;
  const moves = lines.map((line) => ({ row: line.row, by: rowOf(line) - line.row - origin }));
  // An empty line has moved as far as the next one with text.
  const moveAt = (/** @type {number} */ row) =>
    (moves.find((move) => move.row > row - pitch / 2) ?? moves[moves.length - 1]).by;
  const extras = rows.map((row, at) => (at + 1 < rows.length ? moveAt(rows[at + 1]) - moveAt(row) : 0));
  for (const [at, extra] of [...extras.entries()].reverse().filter(([, room]) => room > 1)) {
    if (counted.length) change.style(counted[at].element, { height: `${pitch + extra}px` });
    else insertStrut(written[at], pitch + extra, change);
  }
  const last = linesOf(gutter).at(-1);
  const slip = last ? last.row - rows[rows.length - 1] - origin - moveAt(rows[rows.length - 1]) : 0;
  if (Math.abs(slip) > pitch / 3) change.undo();
}

/** @type {(start: Start, height: number, change: Change) => void} makes a line this tall, with its text at the top */
function insertStrut({ node, offset }, height, change) {
  const strut = create('pagefit-strut');
  strut.style.cssText = `display: inline-block; vertical-align: top; height: ${height}px`;
  const { data } = node;
  const rest = new Text(data.slice(offset));
  const parent = /** @type {Node} */ (node.parentNode);
  freeHeight(/** @type {Element} */ (parent), change);
  if (!offset) return change.move(strut, parent, node);
  change.do(
    () => (node.data = data.slice(0, offset)),
    () => (node.data = data),
  );
  change.move(rest, parent, node.nextSibling);
  return change.move(strut, parent, rest);
}
