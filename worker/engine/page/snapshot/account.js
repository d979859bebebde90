// Turns the last snapshot into what the proof looks for in the PDF. The engine's `Inventory` is the other side of this.

import { sum } from '../lists.js';
import { isShown, isSideways, styleOf, wordsOf } from '../dom.js';
import { areaOf, heightOf, intersect, shifted, widthOf } from '../edges.js';
import { overhangOfContent, widenedBy } from './reach.js';
import { lossOf, wantedLosses } from './scene.js';
/** @import { Edges } from '../edges.js' */
/** @import { Scene } from './scene.js' */
/** @import { Entry } from './take.js' */

const EXCERPT = 60;
const MAX_PASSAGES = 100;
/** Smaller type, in pixels, is not meant to be read. */
const MIN_TYPE = 7;
/** Smaller pictures are portraits and badges, which no one would miss. */
const MIN_PICTURE = 64;
/** Labels that collide are still in the PDF. More letters than this printed over others are a heap. */
const MAX_COLLIDING = 200;
const SAMPLE = 16;

/** @type {[rule: string, entry: Entry, words: string][]} */
const leftOut = [];

/** @type {(rule: string, entry: Entry) => void} */
export const noteLeftOut = (rule, entry) => void (entry.shown && leftOut.push([rule, entry, excerpt(entry)]));

/** @returns {object[]} the engine's `LeftOut`s */
const leftOutByRule = () =>
  [...Map.groupBy(leftOut, ([rule]) => rule)].map(([rule, all]) => ({
    rule,
    letters: sum(all, ([, { kind, weight }]) => (kind === 'picture' ? 0 : weight)),
    pictures: all.filter(([, { kind }]) => kind === 'picture').length,
    passages: all
      .sort(([, a], [, b]) => b.weight - a.weight)
      .slice(0, MAX_PASSAGES)
      .map(([, , words]) => words),
  }));

/** @type {(scene: Scene, unseen: { texts: string[], entries: Entry[] }) => object} `unseen` is lost, but has no entry in the scene */
export function account(scene, unseen) {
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
    .map((entry) => ({
      ...entry,
      parts: onPaper(entry),
      isTrimmed: !isWhole && entry.parts.some((part) => part.left < window.left || part.right > window.right),
    }))
    .filter((entry) => entry.parts.length);
  const overprinted = wantedLosses(scene).filter((entry) => entry.flaw === 'overprinted');
  const isHeap = sum(overprinted, lossOf) > MAX_COLLIDING;
  const lost = wantedLosses(scene).filter((entry) => isHeap || entry.flaw !== 'overprinted');
  const isPicture = (/** @type {Entry} */ entry) => entry.kind === 'picture';
  const texts = shown
    .filter((entry) => !isPicture(entry))
    .map((entry) => ({
      words: entry.kind === 'text' ? wordsOf(entry.node).toWellFormed() : excerpt(entry),
      is_plain:
        entry.kind === 'text' &&
        entry.shown === 1 &&
        !entry.isTrimmed &&
        entry.size >= MIN_TYPE &&
        !entry.place.hasEffect,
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
    left_out: leftOutByRule(),
    texts,
    pictures: pictures.map((entry) => ({ name: excerpt(entry), area: rounded(entry.parts[0]), kind: kindOf(entry) })),
    lost_texts: [
      ...losses,
      ...[...unseen.texts, ...unseen.entries.filter((entry) => !isPicture(entry)).map(({ node }) => wordsOf(node))].map(
        (words) => ({
          letters: words.replaceAll(' ', '').length,
          words: words.slice(0, EXCERPT).toWellFormed(),
        }),
      ),
    ],
    lost_pictures: [
      ...lost.filter((entry) => entry.shown < 0.5 && entry.element.localName === 'img'),
      ...unseen.entries,
    ]
      .filter(isPicture)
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

/** @type {(entry: Entry) => string} the engine's `PictureKind` */
function kindOf({ element, place, box }) {
  const { objectFit, padding, borderWidth, clipPath, maskImage } = styleOf(element);
  const isVector =
    box.tag !== 'img' || /^data:image\/svg|\.svg($|[?#])/.test(Reflect.get(element, 'currentSrc').slice(0, 2000));
  const fillsBox = /fill|cover/.test(objectFit) && padding + borderWidth + clipPath + maskImage === '0px0pxnonenone';
  return isVector || !fillsBox ? 'drawing' : place.hasEffect ? 'effect' : 'pixels';
}

/** @type {(entry: Entry) => boolean} a frame, a drawing or a canvas may be blank, and then nothing is printed for it */
function isSureToPrint({ element, parts: [area] }) {
  if (Math.min(widthOf(area), heightOf(area)) < MIN_PICTURE) return false;
  const isInked = (/** @type {Element} */ shape) =>
    isShown(shape) &&
    areaOf(intersect(shifted(shape.getBoundingClientRect(), { x: scrollX, y: scrollY }), area)) > 0 &&
    /^rgb\(/.test(styleOf(shape).fill) &&
    styleOf(shape).fillOpacity !== '0';
  if (element.localName === 'svg')
    return [
      ...element.querySelectorAll(':is(path, rect, circle, polygon, text):not(defs *, mask *, clipPath *, symbol *)'),
    ].some(isInked);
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
