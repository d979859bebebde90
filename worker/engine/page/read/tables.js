// Reads tables: those that are marked as such, and boxes that are drawn as one.

import { styleOf } from '../dom.js';
import { isHeading } from '../find/census.js';
import { closest, contains, isBox, isInline, kind } from '../snapshot/boxes.js';
import { isColourful, parseColour } from '../snapshot/colour.js';
import { isAll, withoutUniform } from './model.js';
/** @import { Census } from '../find/census.js' */
/** @import { Box } from '../snapshot/boxes.js' */
/** @import { Block } from './model.js' */
/** @import { Reader } from './reader.js' */

/** Boxes are a table only if they make this many rows, of cells with no more letters than that. */
const [MIN_ROWS, MAX_CELL] = [3, 240];
/** How far the cells of a column may be out of line, in pixels. */
const SLACK = 3;

const isTable = kind('table [table] [grid]');
const isRow = kind('tr [row]');
const isHeadCell = kind('th [columnheader] [rowheader]');
const isCell = kind('td th [cell] [gridcell] [columnheader] [rowheader]');

/** @type {(row: Box) => number} A head is drawn first and a foot last, wherever they are written. */
const rankOf = ({ parent }) =>
  Number(parent?.display === 'table-footer-group') - Number(parent?.display === 'table-header-group');

/** @type {(box: Box, reader: Reader) => Box[][] | undefined} the cells of each row, if it is a table of data */
export function rowsOf(box, reader) {
  const { census, finding } = reader;
  if (contains(box, finding.headline) || finding.posts.some((post) => contains(box, post))) return undefined;
  if (!isTable(box)) return drawnRows(box, reader);
  const isOwn = (/** @type {Box} */ part) => closest(part.parent, isTable) === box && !reader.isSkipped(part, box);
  const rows = census
    .inside(box, (row) => isRow(row) && isOwn(row))
    .sort((one, other) => rankOf(one) - rankOf(other))
    .map((row) => census.inside(row, (cell) => isCell(cell) && closest(cell, isRow) === row))
    .filter((cells) => cells.length);
  const hasHead = rows.flat().some(isHeadCell);
  const holdsArticle = (/** @type {Box} */ cell) =>
    census.passagesIn(cell).filter(({ prose }) => prose).length > 3 ||
    (!hasHead && census.has(cell, kind('table h1 h2')));
  const isGrid =
    rows.some((cells) => cells.length > 1) && (hasHead || rows.length > 1 || census.has(box, (one) => one.isFormula));
  return isGrid &&
    box.role !== 'presentation' &&
    (hasHead || !rows.flat().some(holdsArticle)) &&
    !rows.flat().some((cell) => contains(cell, finding.core) && holdsArticle(cell))
    ? rows
    : undefined;
}

/** @type {(box: Box, reader: Reader) => Box[][] | undefined} */
function drawnRows(box, reader) {
  const { census } = reader;
  const partsOf = (/** @type {Box} */ outer) =>
    outer.children.some((part) => !isBox(part) && census.of(part).letters)
      ? []
      : outer.children
          .filter(isBox)
          .filter(
            (part) => part.edges && !(census.of(part).letters && reader.skips(part)) && part.position !== 'absolute',
          );
  const parts = partsOf(box);
  if (parts.length < MIN_ROWS || census.of(box).pictures || /^(ul|ol|dl)$/.test(box.tag)) return undefined;
  const levels = [...Map.groupBy(parts, (part) => Math.round((part.edges?.top ?? 0) / SLACK)).values()];
  const rows = levels.length < parts.length ? levels : parts.map(partsOf);
  const [first] = rows;
  const isInLine = (/** @type {Box} */ cell, /** @type {number} */ at) =>
    !isInline(cell) &&
    census.of(cell).letters < MAX_CELL &&
    Math.abs((cell.edges?.left ?? 0) - (first[at].edges?.left ?? 0)) < SLACK &&
    (!at || Math.abs((cell.edges?.left ?? 0) - (first[at - 1].edges?.left ?? 0)) > 4 * SLACK);
  const hasWords = (/** @type {number} */ at) => rows.some((cells) => census.of(cells[at]).letters);
  const isGrid =
    rows.length >= MIN_ROWS && rows.every((cells) => cells.length === first.length && cells.every(isInLine));
  return isGrid && [...first.keys()].filter(hasWords).length > 1 && !census.has(box, isHeading) ? rows : undefined;
}

/** @type {(box: Box, rows: Box[][], reader: Reader) => Block} */
export function tableOf(box, rows, reader) {
  const title = box.children.filter(isBox).find((part) => part.tag === 'caption');
  const caption = title && !reader.skips(title) ? reader.blocksIn(title) : [];
  const read = rows.map((cells) => cells.map((cell) => cellOf(cell, reader)));
  const isHead = (/** @type {Box[]} */ cells, /** @type {number} */ at) =>
    closest(cells[0], kind('thead table'))?.tag === 'thead' ||
    read[at].every(
      (cell) => !cell.blocks.length || cell.is_head || (!at && cell.blocks.every((block) => isAll(block, 'bold'))),
    );
  const head = Math.max(
    rows.findIndex((cells, at) => !isHead(cells, at)),
    0,
  );
  for (const cell of read.slice(0, head).flat()) cell.is_head = true;
  for (const cell of read.flat().filter((one) => one.is_head))
    cell.blocks.forEach((block) => withoutUniform(block, 'bold'));
  return { kind: 'table', caption, head, rows: read };
}

/** @type {(cell: Box, reader: Reader) => { blocks: Block[], is_head: boolean, [more: string]: unknown }} */
function cellOf(cell, reader) {
  const { textAlign, backgroundColor } = styleOf(cell.element);
  const { colSpan = 1, rowSpan = 1 } = /** @type {HTMLTableCellElement} */ (cell.element);
  return {
    blocks: reader.skips(cell) ? [] : reader.blocksIn(cell),
    is_head: isHeadCell(cell),
    columns: colSpan,
    // None means all that are left in its part of the table.
    rows:
      rowSpan ||
      cell.parent?.parent?.children.filter((row) => isBox(row) && isRow(row) && row.last >= cell.order).length,
    align: /center|right|end/.exec(textAlign)?.[0].replace('end', 'right'),
    tint:
      isColourful(backgroundColor) && !isHeadCell(cell)
        ? parseColour(backgroundColor).slice(0, 3).map(Math.round)
        : undefined,
  };
}
