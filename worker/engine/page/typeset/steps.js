// The steps of `--reader`: reading the article, putting the typeset document in its place, and checking that it is all there.

import { wordsOf } from '../dom.js';
import { pictures } from '../read/pictures.js';
import { identityOf } from '../snapshot/scene.js';
import { settings } from '../state.js';
import { pinRoot } from '../survey/sheet.js';
import { replacePage } from './build.js';
import { fitToPage, loosenParagraphs, partsOf } from './fit.js';
import { hyphensIn, settleHyphens } from './hyphens.js';
/** @import { Entry, Snapshot } from '../snapshot/take.js' */
/** @import { Request } from '../wake/files.js' */

/** @type {{ page?: HTMLElement, divided?: Text[] }} the typeset document's body once there is one, and its texts that have a hyphen */
export const typeset = {};

/** @param {string} given in JSON */
export function setPage(given) {
  typeset.page = replacePage(JSON.parse(given));
  pinRoot();
  // The user's selectors were matched on the site's page, and the typeset document says what they found.
  settings.keepTogether.push('[data-wishes~=keep]');
  settings.keepWithNext.push('[data-wishes~=keep_with_next]');
  settings.breakBefore.push('[data-wishes~=break_before]');
  typeset.page.getBoundingClientRect();
}

/** Its pictures and fonts have loaded. */
export function finishPage() {
  const page = /** @type {HTMLElement} */ (typeset.page);
  fitToPage(page);
  typeset.divided = settleHyphens(page);
  loosenParagraphs(page);
}

/** @type {(element: Element) => number[]} its left, top, right and bottom on the strip */
function areaOf(element) {
  const { left, top, right, bottom } = element.getBoundingClientRect();
  return [left + scrollX, top + scrollY, right + scrollX, bottom + scrollY];
}

/** @type {(page: HTMLElement) => object} the engine's `Typeset` */
export function placesIn(page) {
  const calls = new Map(
    partsOf(page, '[data-note]')
      .toReversed()
      .map((call) => [call.dataset.note, call]),
  );
  const masthead = page.querySelector('.masthead');
  return {
    masthead: masthead ? areaOf(masthead)[3] : 0,
    hyphens: (typeset.divided ?? [])
      .flatMap(hyphensIn)
      .flatMap(({ rect }) => (rect ? (rect.top + rect.bottom) / 2 + scrollY : [])),
    notes: partsOf(page, '.note').map((note, at) => {
      const [, top, , bottom] = areaOf(calls.get(`${at}`) ?? page);
      return [calls.has(`${at}`) ? (top + bottom) / 2 : 0, areaOf(note)[1]];
    }),
    pictures: partsOf(page, '[data-picture]').map((place) => {
      const { source, element } = pictures[Number(place.dataset.picture)];
      return { id: Number(place.dataset.picture), area: areaOf(source ? place : element) };
    }),
  };
}

/** @type {(id: number) => string} */
export const sourceOfPicture = (id) => pictures[id].source;

/** @type {(request: Request) => boolean | undefined} whether a missing file shows; undefined if the page itself must be asked */
export function showsWhenTypeset({ kind }) {
  if (!typeset.page) return undefined;
  return kind === 'Stylesheet' && pictures.every(({ source }) => source) ? false : undefined;
}

/** @type {(text: string) => string} */
const lettersOf = (text) => text.normalize('NFC').replace(/[^\p{L}\p{N}]+/gu, '');

/** @type {(wanted: Entry[], snapshot: Snapshot) => Entry[]} those of the site's page that the typeset document lacks */
export function lackedBy(wanted, snapshot) {
  const shown = [...snapshot.entries.values()].filter((entry) => entry.shown);
  const letters = lettersOf(shown.map((entry) => (entry.kind === 'text' ? entry.node.nodeValue : '')).join(''));
  const sources = new Set(shown.filter((entry) => entry.kind === 'picture').map(identityOf));
  const held = pictures.filter(({ element }) => element.checkVisibility());
  const drawn = new Set(partsOf(typeset.page ?? document.body, 'img').map((image) => image.getAttribute('src')));
  let from = 0;
  const has = (/** @type {string} */ line) => {
    const next = letters.indexOf(lettersOf(line), from);
    from = next < 0 ? from : next;
    return next >= 0 || letters.includes(lettersOf(line));
  };
  return wanted.filter((entry) => {
    if (entry.kind === 'text') return !(entry.node.nodeValue ?? '').split('\n').every(has) && !!wordsOf(entry.node);
    const isHeld = held.some(({ element }) => element.contains(entry.node));
    return (
      !isHeld &&
      entry.element.matches('img, canvas, svg, math, mjx-container, .katex') &&
      !sources.has(identityOf(entry) || '.') &&
      !drawn.has(identityOf(entry))
    );
  });
}
