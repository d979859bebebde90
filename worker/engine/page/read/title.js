// Takes the lines around the headline into the title block: the kicker, the subtitle and the byline.

import { SENTENCE_END } from '../find/census.js';
import { PHRASES, isNamed } from '../find/words.js';
import { contains, lineage } from '../snapshot/boxes.js';
import { looks, wordsIn } from './model.js';
/** @import { Facts } from '../find/facts.js' */
/** @import { Block, Look, Span } from './model.js' */
/** @import { Reader } from './reader.js' */

/** The most letters in a kicker, a byline and a subtitle. */
const [MAX_KICKER, MAX_BYLINE, MAX_SUBTITLE] = [60, 160, 400];
/** A byline with more letters than this beside the author's name says more than the title block would. */
const MAX_OTHER_LETTERS = 24;
/** The title block takes lines from among this many blocks. */
const MAX_HEAD = 14;
/** @type {Record<string, number>} */
const MAX_LINES = { kicker: 2, subtitle: 1, byline: 6, spare: MAX_HEAD };
/** A line in small type with no more letters than this belongs to the byline. */
const MAX_SMALL_LINE = 80;
const DATED = /\b(19|20)\d\d\b|\d:\d\d/;

/**
 * @param {Block[]} blocks loses those that go into the title block
 * @param {Facts} facts
 * @param {Reader} reader
 * @returns {{ kicker: Span[], subtitle: Span[], byline: Span[] }}
 */
export function takeTitleLines(blocks, facts, reader) {
  /** @type {Record<string, Block[]>} */
  const taken = { kicker: [], subtitle: [], byline: [], spare: [] };
  for (const block of reader.finding.isThread ? [] : blocks.slice(0, MAX_HEAD)) {
    const lines = linesOf(block);
    const roles = lines.map((line) => roleOf(line, facts, reader));
    const isFull = (/** @type {string} */ role) => !role || taken[role].length >= MAX_LINES[role];
    if (lines.length && !roles.some(isFull)) {
      for (const [at, role] of roles.entries()) taken[role].push(lines[at]);
      blocks.splice(blocks.indexOf(block), 1);
    } else if (block.kind === 'heading' || wordsIn(block).length > MAX_SUBTITLE || hasFirst(block, reader)) break;
  }
  for (const block of taken.spare)
    for (const entry of looks.get(block)?.entries ?? []) reader.dropped.set(entry, 'title-block');
  while (blocks[0]?.kind === 'rule') blocks.shift();
  const [kicker, subtitle, byline] = [taken.kicker, taken.subtitle, taken.byline].map((all) => reader.asCredits(all));
  return { kicker, subtitle, byline };
}

/** @type {(block: Block) => Block[]} the lines of text that are all there is in it */
function linesOf(block) {
  /** @type {Block[]} */
  const inner =
    block.kind === 'list'
      ? block.items.flatMap((/** @type {Block} */ item) => item.blocks)
      : block.kind === 'aside'
        ? block.blocks
        : [block];
  return inner.every((one) => looks.has(one) && /^(paragraph|heading|verse|caption)$/.test(one.kind) && wordsIn(one)) &&
    block.kind !== 'caption'
    ? inner
    : [];
}

/** @type {(block: Block, reader: Reader) => boolean} whether the article's text has begun */
const hasFirst = (block, { finding }) => (looks.get(block)?.entries.at(-1)?.order ?? 0) >= finding.first.order;

/** @type {(line: Block, facts: Facts, reader: Reader) => string} empty if it stays in the text */
function roleOf(line, facts, reader) {
  const { headline, signs, first } = reader.finding;
  const [{ box, entries, size }, text] = [/** @type {Look} */ (looks.get(line)), wordsIn(line)];
  const around = lineage(box)
    .slice(0, 3)
    .filter((outer) => !contains(outer, first));
  const [isEarly, isAbove] = [!hasFirst(line, reader), !!headline && entries[0].order < headline.order];
  const isSigned = signs.some((sign) => entries.some((entry) => contains(sign, entry)));
  const isAbout =
    isSigned ||
    around.some((outer) => isNamed.byline(outer) || isNamed.date(outer)) ||
    (isEarly && PHRASES.readingTime.test(text));
  if (text.length < MAX_BYLINE && (isAbout || isEarly) && isCovered(text, facts)) return 'spare';
  if (isAbout && text.length < MAX_BYLINE) return 'byline';
  if (isAbove) return text.length > MAX_KICKER ? '' : DATED.test(text) ? 'byline' : 'kicker';
  const isLarger = isEarly && (line.kind === 'paragraph' ? size > 1.08 * reader.em : text.length > MAX_KICKER);
  if (text.length < MAX_SUBTITLE && (isLarger || around.some(isNamed.subtitle))) return 'subtitle';
  return isEarly &&
    size < reader.em &&
    line.kind === 'paragraph' &&
    text.length < MAX_SMALL_LINE &&
    !SENTENCE_END.test(text)
    ? 'byline'
    : '';
}

/** @type {(byline: string, facts: Facts) => boolean} whether it holds little but the author and the date */
function isCovered(byline, { author, published }) {
  const names = author ? author.toLowerCase().split(', ') : [];
  const rest = names.reduce((left, name) => left.replace(name, ''), byline.toLowerCase());
  const isSigned = rest.length < byline.length;
  if (/^(by|\p{L}+( \p{L}+)?:)$/u.test(rest) && (author || published)) return true;
  const others = rest.match(/\p{L}/gu)?.length ?? 0;
  // What is left of a line without a date may be a second author, whom the metadata does not name.
  const years = rest.match(/\b(19|20)\d\d\b/g) ?? [];
  return years.length
    ? years.length === 1 &&
        published.startsWith(years[0]) &&
        (isSigned || /^\P{N}{0,24}\d/u.test(rest)) &&
        others < MAX_OTHER_LETTERS &&
        (isSigned || !/^by\b/.test(rest))
    : isSigned && others < MAX_OTHER_LETTERS / 3;
}

/** @type {(facts: [published: string, language: string]) => string} as a reader of that language would write it */
export function dateInWords([published, language]) {
  const tag = language.replace('_', '-').match(/^[a-z]{2,3}(-[a-z]{2})?\b/i)?.[0];
  return published && new Date(published.slice(0, 10)).toLocaleDateString(tag, { dateStyle: 'long', timeZone: 'UTC' });
}
