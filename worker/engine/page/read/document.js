// Reads a page's article into the model.

import { likeness } from '../find/headline.js';
import { PHRASES } from '../find/words.js';
import { joined, looks, withoutUniform, wordsIn } from './model.js';
import { Reader } from './reader.js';
import { takeTitleLines } from './title.js';
/** @import { Facts } from '../find/facts.js' */
/** @import { Finding } from '../find/find.js' */
/** @import { Entry } from '../snapshot/take.js' */
/** @import { Block, Loaded } from './model.js' */

/** The level of the highest heading under the title, and of the lowest. */
const [TOP_LEVEL, LOWEST_LEVEL] = [2, 5];

/** A longer heading with nothing under it is a closing line. */
const MAX_BARE_HEADING = 24;

/**
 * @param {Finding} finding
 * @param {Facts & { language: string }} facts
 * @param {Loaded} loaded
 * @returns {{ model: object, dropped: Map<Entry, string> }} and what was left out on purpose, each with its rule
 */
export function readDocument(finding, facts, loaded) {
  const reader = new Reader(finding, loaded);
  const { headline, census } = finding;
  const notes = reader.notes.read();
  const head = headline ? reader.blocksIn(headline) : [];
  const blocks = [...head.filter((block) => !block.spans), ...reader.blocksIn(census.root)];
  if (!headline && blocks[0]?.spans && likeness(wordsIn(blocks[0]), facts.title) > 0.9)
    head.push(...blocks.splice(0, 1));
  const title = joined(
    head
      .filter((block) => block.spans)
      .map((block) => withoutUniform(block, 'bold', 'italic', 'small_caps', 'highlighted')),
    ' ',
  );
  const lines = takeTitleLines(blocks, facts, reader);
  dropBareEnds(blocks, notes.length > 0, reader);
  rankHeadings(blocks);
  const model = {
    ...facts,
    ...lines,
    title: title.length
      ? title.map((span) => ({ ...span, link: undefined }))
      : [{ text: facts.title || document.title }],
    site: census.stated.site,
    address: census.stated.canonical,
    is_rtl: reader.usual.direction === 'rtl',
    em: reader.em,
    blocks,
    notes,
  };
  return { model, dropped: reader.dropped };
}

/** @type {(blocks: Block[], hasNotes: boolean, reader: Reader) => void} a rule or a heading goes with all that stood under it */
function dropBareEnds(blocks, hasNotes, reader) {
  const isBare = (/** @type {Block} */ block) => wordsIn(block).length < MAX_BARE_HEADING;
  for (let at = blocks.length - 1; at >= 0; at--) {
    const [block, next] = [blocks[at], blocks[at + 1]];
    const isLast = !next || next.kind === 'heading';
    const isOverNotes = hasNotes && wordsIn(block).length < 20 && PHRASES.notes.test(wordsIn(block));
    if (
      !isLast ||
      !(block.kind === 'rule' || isOverNotes || (!next && at > 0 && block.kind === 'heading' && isBare(block)))
    )
      continue;
    for (const entry of looks.get(block)?.entries ?? [])
      reader.dropped.set(entry, isOverNotes ? 'note-marks' : 'bare-heading');
    blocks.splice(at, 1);
  }
}

/** @param {Block[]} blocks Levels follow one another with no gap. A line that only looks like a heading ranks by its size. */
function rankHeadings(blocks) {
  /** @type {(value: any) => Block[]} */
  const headingsIn = (value) =>
    Array.isArray(value)
      ? value.flatMap(headingsIn)
      : value?.kind === 'heading'
        ? [value]
        : value && !value.spans && typeof value === 'object'
          ? ['blocks', 'items', 'entries', 'rows'].flatMap((name) => headingsIn(value[name]))
          : [];
  const headings = headingsIn(blocks);
  const sizeOf = (/** @type {Block} */ heading) => looks.get(heading)?.size ?? 0;
  const marked = headings.filter(({ level }) => level);
  const levels = headings.map(
    (heading) =>
      heading.level ||
      Math.max(
        1,
        ...marked
          .filter((other) => sizeOf(other) >= sizeOf(heading))
          .map((other) => other.level + Number(sizeOf(other) > sizeOf(heading))),
      ),
  );
  /** @type {number[]} */
  const open = [];
  for (const [at, heading] of headings.entries()) {
    while (open.length && open[open.length - 1] >= levels[at]) open.pop();
    heading.level = Math.min(TOP_LEVEL + open.length, LOWEST_LEVEL);
    open.push(levels[at]);
  }
}
