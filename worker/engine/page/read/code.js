// Reads a listing line by line as it is drawn, whether it is made of text, of boxes or of a table's rows.

import { styleOf } from '../dom.js';
import { isBox, isInline, kind, lineage, textOf } from '../snapshot/boxes.js';
import { isColourful, parseColour } from '../snapshot/colour.js';
import { isFixedWidth } from './styles.js';
/** @import { Census } from '../find/census.js' */
/** @import { Box, Part, Run } from '../snapshot/boxes.js' */
/** @import { Block } from './model.js' */
/** @import { Reader } from './reader.js' */

/** @typedef {{ text: string, colour?: number[], is_bold?: boolean, is_italic?: boolean, is_marked?: boolean }} Token */

const TAB = 4;
/** Preformatted text in a proportional face with lines this long is prose. */
const MAX_LINE = 120;
const LANGUAGE = /\b(?:language|lang|highlight(?:-source)?|brush:)[- ]([a-z][\w+#]*)/;
const isCell = kind('td th');

/** @type {(box: Box) => boolean} */
function keepsSpaces(box) {
  const style = styleOf(box.element);
  return /^(preserve|break-spaces)$/.test(style.whiteSpaceCollapse) && isFixedWidth(style);
}

/** @type {(box: Box) => number[] | undefined} if it holds only numbers that count up by one */
function numbersIn(box) {
  const numbers = textOf(box)
    .split(' ')
    .map((word) => (/^\d+$/.test(word) ? Number(word) : NaN));
  return numbers.every((number, at) => number === numbers[0] + at) ? numbers : undefined;
}

/** @type {(box: Box, census: Census) => boolean} */
export function isListing(box, census) {
  if (box.tag === 'pre') return isFixedWidth(styleOf(box.element)) || census.has(box, kind('code')) || !isProse(box);
  if (box.tag !== 'table') return !isInline(box) && !isCell(box) && keepsSpaces(box) && !census.has(box, kind('p'));
  const cells = census.inside(box, (cell) => isCell(cell) && census.of(cell).letters && !numbersIn(cell));
  const isCode = (/** @type {Box} */ cell) =>
    census.passagesIn(cell).every(({ runs }) => runs[0].parent && keepsSpaces(runs[0].parent));
  return cells.length > 0 && new Set(cells.map((cell) => cell.parent)).size === cells.length && cells.every(isCode);
}

/** @type {(box: Box) => boolean} */
const isProse = ({ element }) =>
  styleOf(element).textWrapMode === 'wrap' ||
  (element.textContent ?? '').split('\n').some((line) => line.length > MAX_LINE);

/** @type {(box: Box, reader: Reader) => Block | undefined} */
export function codeOf(box, reader) {
  /** @type {Token[][]} */
  const lines = [[]];
  /** @type {(Run | undefined)[]} the first run of each line */
  const starts = [];
  /** @type {Run | undefined} */
  let last;
  // The sign is that of an added or a removed line, where a style sheet writes it.
  let [isBroken, first, sign] = [false, NaN, ''];

  const addRun = (/** @type {Run} */ run) => {
    const isKept = styleOf(run.parent.element).whiteSpaceCollapse !== 'collapse';
    if (run.text.trim() ? !reader.census.of(run).letters : !isKept && isBroken) return;
    const [before, next] = [last?.entry?.parts.at(-1), run.entry?.parts[0]];
    if (isBroken && lines[lines.length - 1].length) {
      const isLevel = before && next && next.top < before.bottom;
      if (isLevel) lines[lines.length - 1].push({ text: '  ' });
      else lines.push([]);
    }
    isBroken = false;
    for (const [at, text] of (isKept ? run.text.split(/\r?\n/) : [run.text.replace(/[ \t\n]+/g, ' ')]).entries()) {
      if (at) lines.push([]);
      if (text.trim()) starts[lines.length - 1] ??= run;
      if (!text) continue;
      lines[lines.length - 1].push({ text: sign + text, ...inkOf(run.parent, box) });
      sign = '';
    }
    last = run.entry ? run : last;
  };
  const visit = (/** @type {Part} */ part) => {
    if (reader.skips(part)) return;
    if (!isBox(part)) return addRun(part);
    if (part.tag === 'br') return void (lines.push([]), (isBroken = false));
    const isBlock = !isInline(part) || styleOf(part.element).cssFloat !== 'none';
    const { letters } = reader.census.of(part);
    const numbers = isBlock && letters && letters < reader.census.of(box).letters ? numbersIn(part) : undefined;
    if (numbers && (numbers.length > 2 || isCell(part))) {
      first ||= numbers[0];
      return reader.drop('line-numbers', part);
    }
    const isEmptyRow =
      isBlock && !letters && !!part.edges && part.edges.bottom - part.edges.top > 8 && isRow(part, box);
    if (isEmptyRow) return void (lines[lines.length - 1].length && lines.push([]), lines.push([]), (isBroken = false));
    isBroken ||= isBlock;
    sign = /^[-+−] ?$/.exec(letters ? (reader.generated.shown(part, '::before')?.text ?? '') : '')?.[0] ?? sign;
    part.children.forEach(visit);
    isBroken ||= isBlock;
    return undefined;
  };
  visit(box);
  first ||= takeNumbers(lines, starts, reader);
  const isBlank = (/** @type {Token[]} */ line) => line.every(({ text }) => !text.trim());
  const kept = lines.slice(
    lines.findIndex((line) => !isBlank(line)),
    lines.findLastIndex((line) => !isBlank(line)) + 1,
  );
  const names = [...lineage(box).slice(0, 3), ...reader.census.inside(box, kind('code'))]
    .map((one) => one.names)
    .join(' ');
  const language = LANGUAGE.exec(names)?.[1].replace(/^(none|default|plaintext)$/, '') ?? '';
  return kept.length
    ? { kind: 'code', lines: kept.map(withoutTabs), language, first_number: first || undefined }
    : undefined;
}

/** @type {(part: Box, listing: Box) => boolean} whether it runs across the listing, as a line does and a gutter does not */
const isRow = ({ edges }, { edges: all }) =>
  !!edges && !!all && edges.right - edges.left > (all.right - all.left) / 1.5;

/** @type {(lines: Token[][], starts: (Run | undefined)[], reader: Reader) => number} removes a number that starts each line in an element of its own, and returns the first */
function takeNumbers(lines, starts, reader) {
  const runs = starts.flatMap((run) => run ?? []);
  const first = Number(runs[0]?.text);
  const isNumber = (/** @type {Run} */ run, /** @type {number} */ at) =>
    run.parent.children.length === 1 && /^\s*\d+\s*$/.test(run.text) && Number(run.text) === first + at;
  if (runs.length < 2 || !runs.every(isNumber)) return NaN;
  for (const [at, run] of starts.entries()) {
    if (!run) continue;
    reader.drop('line-numbers', run);
    lines[at].splice(0, lines[at].findIndex(({ text }) => text.trim()) + 1);
    if (lines[at][0] && !lines[at][0].colour) lines[at].shift();
  }
  return first;
}

/** @type {(box: Box, listing: Box) => Omit<Token, 'text'>} */
function inkOf(box, listing) {
  const style = styleOf(box.element);
  const inner = lineage(box).filter((outer) => outer.order > listing.order && outer.tag !== 'code');
  return {
    colour: parseColour(style.color).slice(0, 3).map(Math.round),
    is_bold: parseInt(style.fontWeight) >= 600,
    is_italic: style.fontStyle !== 'normal',
    is_marked: inner.some((outer) => isColourful(styleOf(outer.element).backgroundColor)),
  };
}

/** @type {(line: Token[]) => Token[]} */
function withoutTabs(line) {
  let column = 0;
  const widen = (/** @type {string} */ piece) => {
    const text = piece === '\t' ? ' '.repeat(TAB - (column % TAB)) : piece.replaceAll('\u00a0', ' ');
    column += text.length;
    return text;
  };
  return line.map((token) => ({ ...token, text: token.text.split(/(\t)/).map(widen).join('') }));
}
