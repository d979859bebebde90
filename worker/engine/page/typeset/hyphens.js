// Keeps only the soft hyphens at which a line ends, so that all other words are whole for search and copying.

import { isBox } from '../snapshot/boxes.js';
import { readTree } from '../snapshot/tree.js';

const SOFT = /\u00ad/g;
/** No more lines than this end in a hyphen one after the other. */
const MAX_LADDER = 2;
const MAX_GIVEN_UP = 7;
const MAX_ROUNDS = 4;

/** @typedef {{ node: Text, offset: number, rect?: DOMRect }} Hyphen it has a rectangle if it is drawn */

/** @type {(page: HTMLElement) => Text[]} returns the texts that still have one */
export function settleHyphens(page) {
  const runs = readTree(page).boxes.flatMap((box) => box.children.flatMap((part) => (isBox(part) ? [] : part)));
  const nodes = runs
    .filter(({ text }) => text.includes('\u00ad'))
    .sort((a, b) => a.order - b.order)
    .map(({ node }) => node);
  let open = [...Map.groupBy(nodes, (node) => node.parentElement?.closest('p')).values()];
  for (let round = 1; open.length; round++) {
    const paragraphs = open.map((own) => own.flatMap(hyphensIn));
    const faults = paragraphs.map((hyphens) => (round < MAX_ROUNDS ? ladderIn(hyphens) : undefined));
    for (const [at, hyphens] of paragraphs.entries()) {
      const fault = faults[at];
      // Without that hyphen the word would break at another, so all of the word's go.
      const isInWord = (/** @type {Hyphen} */ { node, offset }) =>
        node === fault?.node && !/\s/.test(node.data.slice(...[offset, fault.offset].sort((a, b) => a - b)));
      const spare = Map.groupBy(
        hyphens.filter((one) => (fault ? isInWord(one) : !one.rect)),
        ({ node }) => node,
      );
      for (const [node, own] of spare) {
        const offsets = new Set(own.map(({ offset }) => offset));
        node.data = node.data.replace(SOFT, (soft, offset) => (offsets.has(offset) ? '' : soft));
      }
    }
    open = open.filter((_, at) => faults[at]);
  }
  return nodes.filter((node) => node.data.includes('\u00ad'));
}

/** @type {(node: Text) => Hyphen[]} */
export function hyphensIn(node) {
  const range = new Range();
  return [...node.data.matchAll(SOFT)].map(({ index: offset }) => {
    range.setStart(node, Math.max(offset - 1, 0));
    range.setEnd(node, Math.min(offset + 2, node.length));
    const [first, ...rest] = range.getClientRects();
    return { node, offset, rect: rest.some(({ top }) => top > first.top + first.height / 2) ? first : undefined };
  });
}

/** @type {(hyphens: Hyphen[]) => Hyphen | undefined} the first that is one too many in a row */
function ladderIn(hyphens) {
  let [count, top] = [0, -Infinity];
  // Without its hyphen, a long part would leave a hole in the line.
  const isShort = (/** @type {Hyphen} */ { node, offset }) =>
    /\s/.test(node.data.slice(Math.max(offset - MAX_GIVEN_UP, 0), offset));
  return hyphens.find((hyphen) => {
    const { rect } = hyphen;
    if (rect) [count, top] = [rect.top - top < 1.6 * rect.height ? count + 1 : 1, rect.top];
    return rect && count > MAX_LADDER && isShort(hyphen);
  });
}
