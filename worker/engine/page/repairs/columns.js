// Keeps columns in reading order, and leaves rows between floats at which a page can end.

import { styleOf } from '../dom.js';
import { proseIn } from '../snapshot/tree.js';
import { heightOf, widthOf } from '../edges.js';
import { settings } from '../state.js';
import { release, releaseAncestors } from './flow.js';
/** @import { Scene } from '../snapshot/scene.js' */
/** @import { Remedy, Repair } from './runner.js' */

/** Columns or floats up to this share of a page stay side by side, on one page. */
const MAX_COLUMNS_HEIGHT = 0.75;
/** Taller than a line, so that the text beside it has a gap there too. */
const FLOAT_GAP = 36;
/** A tile in a gallery has a caption at most. */
const MAX_TILE_PROSE = 200;

/** @type {(element: Element) => boolean} */
export const hasColumns = (element) => !/^auto( auto)?$|^(auto )?1$/.test(styleOf(element).columns);

/** @type {(scene: Scene) => HTMLElement[]} */
export const columnedBoxes = ({ snapshot }) =>
  snapshot.blocks.filter(({ element, edges }) => heightOf(edges) > 40 && hasColumns(element)).map((box) => box.element);

/** @type {Repair} a page break across tall columns would send the reader to the last page and back */
export const tallColumns = {
  step: 'columns',
  defects(scene) {
    const isTall = (/** @type {HTMLElement} */ box) =>
      box.clientHeight > settings.room * MAX_COLUMNS_HEIGHT || box.scrollWidth > box.clientWidth * 1.2;
    return new Map(
      columnedBoxes(scene)
        .filter(isTall)
        .map((box) => [box, 1]),
    );
  },
  remedies: (box) => (isGallery(box) ? [intoRows, straighten] : [straighten]),
};

/** @type {(box: HTMLElement) => boolean} */
function isGallery(box) {
  const tiles = [...box.children].filter((tile) => tile.matches('img, :has(img)') && proseIn(tile) < MAX_TILE_PROSE);
  return tiles.length > 0.8 * box.children.length && tiles.length > 2;
}

/** @type {Remedy} */
function straighten(box, change) {
  change.style(box, { columns: 'auto' });
  release(box, change);
  releaseAncestors(box, change);
}

/** @type {Remedy} the same columns, but filled row by row */
function intoRows(box, change, scene) {
  const count = new Set([...box.children].map((tile) => Math.round(tile.getBoundingClientRect().left / 32))).size;
  const gap = styleOf(box).columnGap.replace('normal', '1em');
  straighten(box, change, scene);
  change.style(box, {
    display: 'grid',
    'grid-template-columns': `repeat(${count}, minmax(0, 1fr))`,
    'column-gap': gap,
    'align-items': 'start',
  });
}

/** @type {Repair} floats that overlap one after another leave no row to break at */
export const chainedFloats = {
  step: 'columns',
  defects(scene) {
    const links = [...tooLongChains(floatedPictures(scene))].length;
    return new Map(links ? [[scene.article.root, links]] : []);
  },
  remedies: () => [
    (_, change, scene) => {
      for (const float of tooLongChains(floatedPictures(scene)))
        change.style(float, { clear: 'both', 'margin-top': `${FLOAT_GAP}px` });
    },
  ],
};

/** @type {(scene: Scene) => HTMLElement[]} floats side by side are a gallery, whose rows already have gaps */
function floatedPictures({ snapshot }) {
  const floats = snapshot.blocks.filter(({ element, edges }) => {
    const isPictureSized =
      heightOf(edges) > 60 && heightOf(edges) < settings.room && widthOf(edges) < 0.6 * settings.width;
    return isPictureSized && styleOf(element).cssFloat !== 'none' && element.matches('img, :has(img, svg)');
  });
  const isAlone = (/** @type {number} */ at) =>
    [floats[at - 1], floats[at + 1]].every((other) => !other || Math.abs(other.edges.top - floats[at].edges.top) >= 8);
  return floats.filter((_, at) => isAlone(at)).map((box) => box.element);
}

/**
 * Each float that makes its chain too long. It is measured again after it is yielded, in case it has been moved.
 * @param {HTMLElement[]} floats
 * @returns {Generator<HTMLElement>}
 */
function* tooLongChains(floats) {
  let [top, bottom] = [0, -Infinity];
  for (const float of floats) {
    let box = float.getBoundingClientRect();
    if (box.top < bottom + FLOAT_GAP - 1 && box.bottom - top > settings.room * MAX_COLUMNS_HEIGHT) {
      yield float;
      box = float.getBoundingClientRect();
    }
    if (box.top >= bottom + FLOAT_GAP - 1) top = box.top;
    bottom = Math.max(bottom, box.bottom);
  }
}
