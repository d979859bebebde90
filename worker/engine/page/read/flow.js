// Gathers words into paragraphs, and paragraphs into a list of blocks.

import { union } from '../edges.js';
import { closest, isInline } from '../snapshot/boxes.js';
import { looks } from './model.js';
/** @import { Entry } from '../snapshot/take.js' */
/** @import { Block, Look, Span, Style } from './model.js' */

/** Words that stand further apart than this many ems have a space between them, whatever the markup says. */
const MIN_SPACE = 0.2;
/** A first letter or two may be set apart as an initial. */
const MAX_INITIAL = 2;
const SPACED_SCRIPT = /[\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}\p{N}]/u;

export class Flow {
  /** @type {Block[]} */
  #blocks = [];
  /** @type {Span[]} */
  #spans = [];
  /** @type {Entry[]} */
  #entries = [];
  /** What comes before the next word: nothing, a space or a line break. */
  #pending = '';
  /** @type {Block[]} those that stood in the middle of the open paragraph */
  #waiting = [];
  /** @type {string[]} the names by which links lead to the next block */
  anchors = [];

  get isOpen() {
    return this.#spans.length > 0;
  }

  space() {
    this.#pending ||= ' ';
  }

  /** A second in a row ends the paragraph. */
  lineBreak() {
    if (this.#pending === '\n') this.end();
    else this.#pending = '\n';
  }

  /** @type {(text: string, style: Style, entry?: Entry) => void} its white space is collapsed */
  addText(text, style, entry) {
    const words = text.replace(/[ \t\n\r\f]+/g, ' ').replace(/^ | $/g, '');
    const isBlank = !/[^\s\u200b\ufeff]/.test(words);
    if ((isBlank && text) || /^[ \t\n\r\f]/.test(text) || (entry && this.#isApart(words, style, entry))) this.space();
    if (!isBlank) this.add({ text: words, ...style }, entry);
    if (/[ \t\n\r\f]$/.test(text)) this.space();
  }

  /** @type {(words: string, style: Style, entry: Entry) => boolean} whether only the site's layout parts it from the last word */
  #isApart(words, style, { parts: [next], size }) {
    const [last, before] = [this.#spans.at(-1), this.#entries.at(-1)?.parts.at(-1)];
    const isPlain = (/** @type {Style} */ { marks }) => !marks?.some((mark) => /code|raised|lowered/.test(mark));
    if (!last?.text || !before || !next || !isPlain(last) || !isPlain(style)) return false;
    if (this.#spans.length === 1 && last.text.length <= MAX_INITIAL) return false;
    if (!SPACED_SCRIPT.test(words[0]) || !SPACED_SCRIPT.test(last.text.replace(/[.,:;]$/, '').slice(-1))) return false;
    return next.top > before.bottom || next.left - before.right > MIN_SPACE * size;
  }

  /** @type {(span: Span, entry?: Entry) => void} */
  add(span, entry) {
    const last = this.#spans.at(-1);
    if (last && this.#pending && !(span.note !== undefined && this.#pending === ' ')) {
      const marks = last.marks?.filter((mark) => span.marks?.includes(mark));
      this.#append({ text: this.#pending, marks, link: last.link === span.link ? span.link : undefined });
    }
    this.#pending = '';
    this.#append(span);
    if (entry && this.#entries.at(-1) !== entry) this.#entries.push(entry);
  }

  /** @param {Span} span */
  #append(span) {
    const last = this.#spans.at(-1);
    const isAlike = last?.link === span.link && `${last?.marks ?? ''}` === `${span.marks ?? ''}`;
    if (last?.text && span.text && isAlike) last.text += span.text;
    else this.#spans.push(span);
  }

  /** Ends the open paragraph. */
  end() {
    const [spans, entries] = [this.#spans.splice(0), this.#entries.splice(0)];
    this.#pending = '';
    const paragraph = { kind: 'paragraph', spans };
    if (entries.length) looks.set(paragraph, lookOf(entries));
    for (const block of [...(spans.length ? [paragraph] : []), ...this.#waiting.splice(0)]) this.#enter(block);
  }

  /** @param {Block[]} blocks They follow the open paragraph, which ends. */
  push(...blocks) {
    this.end();
    for (const block of blocks) this.#enter(block);
  }

  /** @param {Block} block It follows the open paragraph, which goes on. */
  defer(block) {
    if (this.isOpen) this.#waiting.push(block);
    else this.#enter(block);
  }

  /** @param {Block} block */
  #enter(block) {
    if (this.anchors.length) block.anchors = [...this.anchors.splice(0), ...(block.anchors ?? [])];
    this.#blocks.push(block);
  }

  /** @returns {Block[]} */
  finish() {
    this.end();
    return this.#blocks;
  }
}

/** @type {(entries: Entry[]) => Look} */
export function lookOf(entries) {
  const parts = entries.flatMap((entry) => entry.parts);
  const longest = entries.reduce((most, entry) => (entry.weight > most.weight ? entry : most));
  return {
    box: closest(longest.box, (box) => !isInline(box)) ?? longest.box,
    entries,
    edges: parts.reduce(union, parts[0] ?? { left: 0, top: 0, right: 0, bottom: 0 }),
    size: longest.size,
    lines: parts.filter((part, at) => !at || part.top > parts[at - 1].bottom + longest.size / 4).length,
  };
}
