// Says what one element means for page breaks. The engine's `Block` is the other side of this.

import { isRoot, styleOf } from '../dom.js';
import { settings } from '../state.js';
/** @import { Edges } from '../edges.js' */
/** @import { Fragment } from './survey.js' */
/** @import { Box } from '../snapshot/boxes.js' */

/**
 * @typedef {object} Block
 * @property {string} kind
 * @property {number} left
 * @property {number} top
 * @property {number} right
 * @property {number} bottom
 * @property {number[]} [lines]
 * @property {string} [element]
 * @property {string} [text]
 * @property {boolean} [boxed]
 * @property {string} [before]
 * @property {string} [inside]
 * @property {string} [after]
 * @property {number} [orphans]
 * @property {number} [widows]
 * @property {number} [level]
 * @property {number} [alignment]
 * @property {boolean} [shares_rule]
 * @property {boolean} [is_one_line]
 * @property {boolean} [is_headline]
 * @property {boolean} [is_set_apart] it is centred, in italics or in small type, as a caption is
 * @property {number} [caption_of]
 */

/**
 * What was found inside an element.
 * @typedef {object} Contents
 * @property {Fragment[]} fragments
 * @property {number} pictures
 * @property {number[]} items the first line of each row or list item
 * @property {boolean} isText it holds one run of text and no other block
 */

const FORCED_BREAK = /^(page|left|right|recto|verso|always)$/;
const AVOIDED_BREAK = /^avoid(-page)?$/;
const FIGURE_CLASS = /figure|caption|imageblock|thumb/i;
const MAX_CAPTION_LINES = 6;
/** A `<figure>` with more lines was never closed, and holds the rest of the article. */
const MAX_FIGURE_LINES = 14;
/** @type {Record<string, string>} */
const KIND_BY_TAG = {
  ul: 'list',
  ol: 'list',
  li: 'item',
  dd: 'item',
  blockquote: 'item',
  figure: 'figure',
  pre: 'code',
};
/** @type {Record<string, string>} */
const KIND_BY_DISPLAY = { table: 'table', 'table-header-group': 'table_head', 'table-row': 'row', 'list-item': 'item' };

/** @type {(box: Box, style: CSSStyleDeclaration, edges: Edges, forcing: Element[]) => Block} before its contents are known; a forced break is noted in `forcing` */
export function describeBlock(box, style, edges, forcing) {
  const { element, tag } = box;
  const kind = isHeadRow(box) ? 'table_head' : (KIND_BY_DISPLAY[box.display] ?? KIND_BY_TAG[tag] ?? 'container');
  /** @type {Block} */
  const block = { kind, element: [tag, ...element.classList].slice(0, 4).join('.'), ...edges };
  if (/^h[1-6]$/.test(tag) || element.role === 'heading') {
    block.kind = 'heading';
    block.level = Math.min(Math.max(parseInt(element.ariaLevel ?? tag[1]) || 2, 1), 9);
  }
  if (!isRoot(element) && isBoxed(style)) block.boxed = true;
  if (AVOIDED_BREAK.test(style.breakInside)) block.inside = 'avoid';
  for (const side of /** @type {const} */ (['before', 'after'])) {
    const value = side === 'before' ? style.breakBefore : style.breakAfter;
    if (AVOIDED_BREAK.test(value)) block[side] = 'avoid';
    if (!FORCED_BREAK.test(value)) continue;
    forcing.push(element);
    if (settings.obeyForcedBreaks) block[side] = 'force';
  }
  if (tag === 'caption') block[style.captionSide === 'bottom' ? 'before' : 'after'] ??= 'avoid';
  if (tag === 'figcaption') block[element.previousElementSibling ? 'before' : 'after'] ??= 'avoid';
  if ((kind === 'row' || kind === 'table_head') && style.borderCollapse === 'collapse') {
    // The rule between two rows lies across their boundary. This gives it to the upper one.
    block.top += 1.25;
    block.bottom += 1.25;
    block.shares_rule = kind === 'row';
  }
  return block;
}

/** @type {(box: Box) => boolean} whether it is a first row of `th` in a table with no `thead` */
function isHeadRow({ element, tag }) {
  const row = /** @type {HTMLTableRowElement} */ (element);
  const isFirst =
    tag === 'tr' && row.parentElement?.localName === 'tbody' && !row.previousElementSibling && !row.rowIndex;
  return (
    isFirst &&
    !!row.querySelector('th') &&
    [...row.cells].every((cell) => cell.localName === 'th' || !cell.innerText.trim())
  );
}

/** @type {(style: CSSStyleDeclaration) => boolean} */
function isBoxed(style) {
  return (
    style.paddingBlock !== '0px' ||
    style.backgroundColor !== 'rgba(0, 0, 0, 0)' ||
    (style.borderStyle !== 'none' && style.borderWidth !== '0px')
  );
}

/** @type {(block: Block, box: Box, style: CSSStyleDeclaration, contents: Contents) => void} settles a block's kind by its contents */
export function refineBlock(block, { element }, style, { fragments, pictures, items, isText }) {
  if (block.kind === 'row') {
    // A row taller than a page is the page's layout, not a record.
    if (block.bottom - block.top > settings.room) block.kind = 'container';
    else block.lines = mergeLines(fragments);
  } else if (block.kind === 'table' || block.kind === 'list') {
    if (items.length) block.lines = items.sort((a, b) => a - b);
  } else if (isText && block.kind !== 'table_head') {
    block.lines = mergeLines(fragments);
    if (style.orphans !== '2') block.orphans = Math.min(parseInt(style.orphans) || 0, 255);
    if (style.widows !== '2') block.widows = Math.min(parseInt(style.widows) || 0, 255);
    if (block.kind === 'heading' || block.kind === 'code') return;
    const isSmall = parseFloat(style.fontSize) < 0.9 * parseFloat(styleOf(document.body ?? element).fontSize);
    if (/center/.test(style.textAlign) || isSmall || element.matches(':has(> :is(em, i, small):only-child)'))
      block.is_set_apart = true;
    const isLabel = block.lines.length <= 2 && style.display !== 'table-cell' && fragments.every((one) => one.bold);
    const introduces = /^(dt|summary)$/.test(element.localName) || /[:：]\s*$/.test(fragments.at(-1)?.text ?? '');
    block.kind = isLabel || introduces ? 'lead_in' : 'paragraph';
  } else if (block.kind === 'figure' && (!pictures || mergeLines(fragments).length > MAX_FIGURE_LINES)) {
    block.kind = 'container';
  } else if (pictures && block.kind === 'container' && !isRoot(element)) {
    // A picture with a line or two of text in the same wrapper is a figure, whatever the markup calls it.
    const most = FIGURE_CLASS.test(block.element ?? '') ? MAX_CAPTION_LINES : pictures === 1 ? 2 : -1;
    if (most >= 0 && mergeLines(fragments).length <= most) block.kind = 'figure';
  }
}

/**
 * The middle of each line that some fragments of text make up, from the top down.
 * @param {Fragment[]} fragments
 * @returns {number[]}
 */
function mergeLines(fragments) {
  /** @type {Fragment[]} */
  const lines = [];
  for (const fragment of fragments.toSorted((a, b) => a.middle - b.middle)) {
    const line = lines.at(-1);
    if (!line || fragment.middle - line.middle > Math.max(line.size, fragment.size) * 0.6) lines.push(fragment);
    else if (fragment.right - fragment.left > line.right - line.left) lines[lines.length - 1] = fragment;
  }
  return lines.map((line) => line.middle);
}

/** @type {(fragments: Fragment[]) => Fragment[]} the lines of a paragraph that are all bold between line breaks, and so work as headings */
export function boldLines(fragments) {
  const isApart = (/** @type {Fragment} */ one, /** @type {Fragment} */ next) =>
    next.part !== one.part && next.middle - one.middle > one.size / 2;
  return fragments.filter((one, at) => {
    const [before, next] = [fragments[at - 1], fragments[at + 1]];
    return one.bold && next && !next.bold && isApart(one, next) && (!before || (!before.bold && isApart(before, one)));
  });
}
