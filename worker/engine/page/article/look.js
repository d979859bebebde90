// A first look at a loaded page, from which the engine chooses its medium or refuses it.

import { proseIn } from '../dom.js';
import { isStyledForScreenOnly } from '../media.js';
import { MIN_ARTICLE_PROSE, furnitureTest } from './furniture.js';
import { botCheck } from './impostor.js';

/** A page that shows more letters has not hidden its article from print. */
const PLENTY = 20000;
/** A check for robots says less. */
const MAX_CHECK = 2000;

/** @returns {{ shown: number, all: number, botCheck?: string, pixels: number, isUnstyled: boolean }} the article's prose, and the largest picture */
export function look() {
  const pixels = [...document.images].reduce(
    (most, image) => Math.max(most, image.naturalWidth * image.naturalHeight),
    0,
  );
  // Print styles may well drop all but the article, so only what is around the headline is measured.
  const [root, isFurniture] = [document.documentElement, furnitureTest()];
  const story = document.querySelector('article:has(h1), main h1 ~ article') ?? root;
  const scope = proseIn(story, true) >= MIN_ARTICLE_PROSE ? story : root;
  const fittings = [...scope.querySelectorAll('aside, footer, section, div[id], div[class*=omment]')].filter(
    (one) => isFurniture(one) && !isFurniture(one.parentElement),
  );
  const measure = (/** @type {boolean} */ hiddenToo) =>
    fittings.reduce((left, one) => left - proseIn(one, hiddenToo), proseIn(scope, hiddenToo));
  const shown = Math.max(measure(false), 0);
  return {
    shown,
    all: shown > PLENTY ? shown : measure(true),
    botCheck: shown < MAX_CHECK ? botCheck() : undefined,
    pixels,
    isUnstyled: isStyledForScreenOnly(),
  };
}
