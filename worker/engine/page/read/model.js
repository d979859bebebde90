// The article model as the page scripts build it. The engine's `article::Document` is the other side of this.

/** @import { Edges } from '../edges.js' */
/** @import { Box } from '../snapshot/boxes.js' */
/** @import { Entry } from '../snapshot/take.js' */

/** @typedef {{ id: number, width: number, height: number, pixels: number, description?: string, drop: number, is_held: boolean }} Picture */
/** @typedef {string | { tag: string, attributes: [string, string][], children: Markup[] }} Markup */
/** @typedef {{ picture: Picture, math?: Markup, tex: string }} Formula */
/** @typedef {{ marks?: string[], link?: string }} Style */
/** @typedef {Style & { text?: string, picture?: Picture, formula?: Formula, note?: number, ruby?: string[] }} Span */

/**
 * How a block looked on the site. It stays in the page.
 * @typedef {object} Look
 * @property {Box} box
 * @property {Entry[]} entries
 * @property {Edges} edges
 * @property {number} size of most of its type
 * @property {number} lines
 */

/** @typedef {{ kind: string, spans?: Span[], blocks?: Block[], caption?: Block[], anchors?: string[], [more: string]: any }} Block */

/**
 * @typedef {object} Loaded
 * @property {string[]} missing the addresses that could not be loaded
 * @property {Record<string, boolean>} frames by address: true for one that was loaded, false for one that a filter refused
 */

/** @type {WeakMap<Block, Look>} */
export const looks = new WeakMap();

/** @type {(block: Block | undefined) => string} the words of a paragraph or a heading */
export const wordsIn = (block) => (block?.spans ?? []).map((span) => span.text ?? span.ruby?.[0] ?? '').join('');

/** @type {(block: Block, mark: string) => boolean} whether all its words have the mark */
export const isAll = ({ spans = [] }, mark) =>
  spans.every((span) => !/[\p{L}\p{N}]/u.test(span.text ?? '') || span.marks?.includes(mark));

/** @type {(block: Block, ...marks: string[]) => Block} A mark that all its words have is the site's style, not emphasis. */
export function withoutUniform(block, ...marks) {
  const uniform = marks.filter((mark) => isAll(block, mark));
  for (const span of block.spans ?? []) span.marks = span.marks?.filter((mark) => !uniform.includes(mark));
  return block;
}

/** @type {(blocks: Block[], between: string) => Span[]} the spans of all, as one line */
export const joined = (blocks, between) =>
  blocks.flatMap((block, at) => [...(at ? [{ text: between }] : []), ...(block.spans ?? [])]);
