// What only the browser can settle in the typeset document: the size of held pictures, and of what is too wide.

import { create, force, styleOf } from '../dom.js';
import { pictures } from '../read/pictures.js';
import { settings } from '../state.js';

/** A table's type is made this much smaller before the table is turned. */
const SMALLER = 0.85;
/** Shrinking a table to this share is better than turning it. */
const UNNOTICED = 0.95;
/** A table goes into the margins if it is this many times as tall without them. */
const CRAMPED = 1.25;
/** The share of a page's height that a turned table may take, and that a title over two columns may. */
const [TURNED_LENGTH, MAX_MASTHEAD] = [0.9, 0.5];

/** A paragraph with a line that is less full than this is not justified. */
const MIN_FILL = 0.83;

/** @type {(page: HTMLElement, selector: string) => HTMLElement[]} */
export const partsOf = (page, selector) => /** @type {HTMLElement[]} */ ([...page.querySelectorAll(selector)]);

/** @param {HTMLElement} page */
export function fitToPage(page) {
  const held = partsOf(page, 'span[data-picture]').map((place) => ({
    place,
    ...pictures[Number(place.dataset.picture)],
  }));
  // Until it has its size, a held drawing must not widen its place.
  for (const { element, isFormula } of held) if (!isFormula) force(element, { zoom: '0.01' });
  const zooms = held.map(({ place, width, isFormula }) =>
    isFormula ? 1 : place.getBoundingClientRect().width / width,
  );
  for (const [at, { element, isFormula }] of held.entries()) if (!isFormula) force(element, { zoom: `${zooms[at]}` });
  fitFormulas(held.filter(({ isFormula }) => isFormula));
  for (const table of partsOf(page, '.table > table').reverse()) fitTable(table);
  const masthead = page.querySelector('.masthead');
  if (masthead && masthead.clientHeight > MAX_MASTHEAD * settings.room) masthead.classList.remove('masthead');
}

/** @param {HTMLElement} page Addresses, code and formulas cannot be divided, and can leave a justified line full of holes. */
export function loosenParagraphs(page) {
  const paragraphs = partsOf(page, 'p:has(wbr, code, .math, .small)').filter(
    (one) => styleOf(one).textAlign === 'justify',
  );
  for (const { style } of paragraphs) style.textAlign = 'start';
  const range = new Range();
  const isEven = paragraphs.map((paragraph) => {
    range.selectNodeContents(paragraph);
    const leading = parseFloat(styleOf(paragraph).lineHeight);
    const { top } = paragraph.getBoundingClientRect();
    const lines = Map.groupBy(range.getClientRects(), (rect) =>
      Math.floor(((rect.top + rect.bottom) / 2 - top) / leading),
    );
    const lengthOf = (/** @type {DOMRect[]} */ all) =>
      Math.max(...all.map(({ right }) => right)) - Math.min(...all.map(({ left }) => left));
    return [...lines.values()].slice(0, -1).every((all) => lengthOf(all) > MIN_FILL * paragraph.clientWidth);
  });
  for (const [at, { style }] of paragraphs.entries()) if (isEven[at]) style.textAlign = '';
}

/** @type {(box: HTMLElement) => boolean} whether it stands in the article itself, where it may use the margins */
const isFree = (box) => box.parentElement?.localName === 'article';

/** @param {{ place: HTMLElement, element: HTMLElement }[]} formulas */
function fitFormulas(formulas) {
  const lineOf = (/** @type {HTMLElement} */ place) =>
    /** @type {HTMLElement} */ (place.closest('.formula > div, p, td, th, h2, h3, dt') ?? place.parentElement);
  const shareOf = (/** @type {(typeof formulas)[0]} */ { place, element }) =>
    lineOf(place).clientWidth /
    Math.max(element.scrollWidth * element.currentCSSZoom, element.getBoundingClientRect().width, place.scrollWidth, 1);
  const wide = formulas.filter((one) => shareOf(one) < 0.999);
  for (const { place } of wide) {
    const block = place.closest('.formula');
    if (block instanceof HTMLElement && isFree(block)) block.classList.add('wide');
  }
  const shares = wide.map(shareOf);
  for (const [at, { element }] of wide.entries()) if (shares[at] < 1) force(element, { zoom: `${0.98 * shares[at]}` });
}

/** @param {HTMLElement} table It tries the margins, smaller type and a turned page, and only then shrinks. */
function fitTable(table) {
  const holder = /** @type {HTMLElement} */ (table.parentElement);
  const fits = () => table.getBoundingClientRect().width <= holder.clientWidth + 1;
  if (table.offsetWidth < holder.clientWidth - 1) return;
  if (isFree(holder)) {
    const [height, didFit] = [table.offsetHeight, fits()];
    holder.classList.add('wide');
    if (didFit && height < CRAMPED * table.offsetHeight) holder.classList.remove('wide');
  }
  if (fits()) return;
  table.style.fontSize = `${parseFloat(styleOf(table).fontSize) * SMALLER}px`;
  if (fits()) return;
  const [share, length] = [holder.clientWidth / table.offsetWidth, TURNED_LENGTH * settings.room];
  const canTurn =
    isFree(holder) &&
    length > holder.clientWidth &&
    !table.querySelector('[data-picture], [data-note], [rowspan], slot');
  if (share < UNNOTICED && canTurn) turn(/** @type {HTMLTableElement} */ (table), length, holder.clientWidth);
  else table.style.zoom = `${0.99 * share}`;
}

/** @type {(table: HTMLTableElement, length: number, depth: number) => void} sets it sideways, in pieces that each fit across a page */
function turn(table, length, depth) {
  const zoom = Math.min(length / table.offsetWidth, 1);
  const width = Math.max(table.offsetWidth, length);
  table.style.width = `${width}px`;
  const [head, rows] = [table.tHead, [...table.tBodies[0].rows]];
  const room = depth / zoom - (head?.offsetHeight ?? 0) - 8;
  /** @type {HTMLTableRowElement[][]} */
  const pieces = [];
  let used = Infinity;
  for (const row of rows) {
    if (used + row.offsetHeight > room) [used] = [0, pieces.push([])];
    used += row.offsetHeight;
    pieces[pieces.length - 1].push(row);
  }
  table.replaceWith(
    ...pieces.map((own) => {
      const [piece, body, frame] = [/** @type {HTMLElement} */ (table.cloneNode()), create('tbody'), create('div')];
      body.append(...own);
      piece.append(...(head ? [head.cloneNode(true)] : []), body);
      Object.assign(piece.style, { width: '', inlineSize: `${width}px`, zoom });
      frame.className = 'turned';
      frame.append(piece);
      return frame;
    }),
  );
}
