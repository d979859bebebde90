// Turns the last snapshot into what the proof looks for in the PDF. The engine's `Inventory` is the other side of this.

import { isSideways, wordsOf } from '../dom.js';
import { heightOf, intersect, widthOf } from '../edges.js';
import { overhangOfContent, widenedBy } from './reach.js';
import { lossOf, wantedLosses } from './scene.js';
/** @import { Edges } from '../edges.js' */
/** @import { Scene } from './scene.js' */
/** @import { Entry } from './take.js' */

/** @typedef {{ letters: number, words: string }} Loss text that is known not to be legible */

const EXCERPT = 60;
/** Smaller pictures are portraits and badges, which no one would miss. */
const MIN_PICTURE = 64;
/** Labels that collide are still in the PDF. More letters than this printed over others are a heap. */
const MAX_COLLIDING = 200;
const SAMPLE = 16;

/**
 * @param {Scene} scene
 * @param {Loss[]} known what is lost but has no entry
 * @returns {object}
 */
export function account(scene, known) {
  const window = {
    ...widenedBy(overhangOfContent(scene)),
    top: 0,
    bottom: (document.scrollingElement ?? document.documentElement).scrollHeight,
  };
  const isWhole = isSideways();
  const onPaper = (/** @type {Entry} */ entry) =>
    isWhole
      ? entry.parts
      : entry.parts.map((part) => intersect(part, window)).filter((part) => widthOf(part) > 2 && heightOf(part) > 2);
  const shown = [...scene.snapshot.entries.values()]
    .filter((entry) => entry.shown > 0)
    .map((entry) => ({ ...entry, parts: onPaper(entry) }))
    .filter((entry) => entry.parts.length);
  const overprinted = wantedLosses(scene).filter((entry) => entry.flaw === 'overprinted');
  const isHeap = overprinted.reduce((sum, entry) => sum + lossOf(entry), 0) > MAX_COLLIDING;
  const lost = wantedLosses(scene).filter((entry) => isHeap || entry.flaw !== 'overprinted');
  const isPicture = (/** @type {Entry} */ entry) => entry.kind === 'picture';
  const texts = shown
    .filter((entry) => !isPicture(entry))
    .map((entry) => ({
      words: excerpt(entry),
      letters: entry.weight * entry.shown,
      // A formula that is drawn from shapes defined elsewhere may well be blank in the page too.
      lines: entry.kind === 'formula' && entry.element.querySelector('use') ? [] : entry.parts.map(rounded),
      may_be_drawn: entry.kind === 'formula' || !!entry.place.hasEffect || !!entry.element.closest('ruby'),
    }));
  const pictures = shown.filter((entry) => isPicture(entry) && isSureToPrint(entry));
  const losses = lost
    .filter((entry) => !isPicture(entry))
    .map((entry) => ({ letters: lossOf(entry), words: excerpt(entry) }));
  return {
    texts,
    pictures: pictures.map((entry) => ({ name: excerpt(entry), area: rounded(entry.parts[0]) })),
    lost_texts: [
      ...losses,
      ...known.map(({ letters, words }) => ({ letters, words: words.slice(0, EXCERPT).toWellFormed() })),
    ],
    lost_pictures: lost
      .filter((entry) => isPicture(entry) && entry.shown < 0.5 && entry.element.localName === 'img')
      .map(excerpt),
  };
}

/** @type {(edges: Edges) => number[]} */
const rounded = ({ left, top, right, bottom }) => [left, top, right, bottom].map((edge) => Math.round(edge * 10) / 10);

/** @type {(entry: Entry) => string} */
function excerpt({ kind, node, element }) {
  const source = /** @type {HTMLImageElement} */ (element).currentSrc ?? '';
  const file = source.startsWith('data:') ? '' : source.split(/[?#]/)[0].split('/').pop();
  const words = kind === 'picture' ? element.getAttribute('alt') || file || element.localName : wordsOf(node);
  return words.slice(0, EXCERPT).toWellFormed();
}

/** @type {(entry: Entry) => boolean} a frame, a drawing or a canvas may be blank, and then nothing is printed for it */
function isSureToPrint({ element, parts: [area] }) {
  if (Math.min(widthOf(area), heightOf(area)) < MIN_PICTURE) return false;
  if (element.localName !== 'img' && element.localName !== 'canvas') return false;
  const picture = /** @type {HTMLImageElement} */ (element);
  const mayBeBlank =
    element.localName === 'canvas' || /^data:image\/(svg|gif)|\.svg($|[?#])/.test(picture.currentSrc.slice(0, 2000));
  if (!mayBeBlank) return true;
  try {
    const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (
      new OffscreenCanvas(SAMPLE, SAMPLE).getContext('2d', { willReadFrequently: true })
    );
    pen.drawImage(picture, 0, 0, SAMPLE, SAMPLE);
    return pen.getImageData(0, 0, SAMPLE, SAMPLE).data.some(Boolean);
  } catch {
    // It comes from another site, and cannot be read.
    return false;
  }
}
