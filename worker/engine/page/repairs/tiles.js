// Chrome prints a tiled gradient or drawing from one bitmap of about a megapixel for all that is not clipped away,
// which on a tall page is a blur. A clip around the pattern gives it a bitmap of its own.

import { create, isRoot, styleOf } from '../dom.js';
import { heightOf } from '../edges.js';
import { settings } from '../state.js';
import { overflows } from './flow.js';
/** @import { Remedy, Repair } from './runner.js' */

/** Up to this many pages, the one bitmap is sharp enough. */
const MAX_SHARP_PAGES = 2;
/** A multiple of the usual sizes of tiles, so that most lengths come out the same and are stored once. */
const LENGTH = 960;
const LAYERS = ['image', 'size', 'position', 'repeat', 'blend-mode'].map((name) => `background-${name}`);

/** @type {Repair} */
export const blurredTiles = {
  step: 'print-quirks',
  defects({ snapshot }) {
    if (document.documentElement.scrollHeight < MAX_SHARP_PAGES * settings.room) return new Map();
    const tiled = snapshot.blocks.filter(
      ({ element, edges, place }) => !place.ground && heightOf(edges) > 0 && isTiled(styleOf(element)),
    );
    const wavy = [...snapshot.entries.values()].filter(
      ({ element }) => styleOf(element).textDecorationStyle === 'wavy',
    );
    return new Map(
      [...tiled, ...wavy]
        .filter(({ element }) => styleOf(element).clipPath === 'none')
        .map(({ element }) => [element, 1]),
    );
  },
  remedies(element) {
    if (!isTiled(styleOf(element))) return [element.getClientRects().length === 1 ? clip : straighten];
    const isSmall =
      element.offsetHeight < MAX_SHARP_PAGES * settings.room &&
      !overflows(element) &&
      element.scrollWidth <= element.clientWidth + 2;
    return [isSmall && !isRoot(element) ? clip : paintInLengths];
  },
};

/** @type {(style: CSSStyleDeclaration) => boolean} */
function isTiled({ backgroundImage, backgroundRepeat, backgroundSize }) {
  if (
    backgroundImage === 'none' ||
    backgroundRepeat.split(', ').every((repeat) => repeat === 'no-repeat') ||
    /cover/.test(backgroundSize)
  )
    return false;
  return (
    /image\/svg|\.svg\b/.test(backgroundImage) ||
    (backgroundImage.includes('gradient') && backgroundSize.includes('px'))
  );
}

/** @type {Remedy} with room for a shadow or an outline */
const clip = (element, change) =>
  change.style(element, { 'clip-path': `inset(-${styleOf(element).boxShadow === 'none' ? 8 : 48}px)` });

/** @type {Remedy} */
const straighten = (element, change) => change.style(element, { 'text-decoration-style': 'dashed' });

/** @type {Remedy} */
function paintInLengths(element, change) {
  const { documentElement: root } = document;
  const isCanvas =
    element === root ||
    (element === document.body &&
      styleOf(root).backgroundImage === 'none' &&
      styleOf(root).backgroundColor === 'rgba(0, 0, 0, 0)');
  const [holder, height] = isCanvas ? [root, root.scrollHeight] : [element, element.clientHeight];
  const layers = LAYERS.map((name) => `${name}: ${styleOf(element).getPropertyValue(name)}`).join(';');
  const count = Math.max(Math.floor(height / LENGTH), 1);
  for (let at = 0; at < count; at++) {
    const length = create('pagefit-ground');
    const below = at + 1 < count ? height - (at + 1) * LENGTH : 0;
    length.style.cssText = `${layers}; position: absolute; inset: 0 0 auto; height: ${height}px; z-index: -1; clip-path: inset(${at * LENGTH}px 0 ${below}px)`;
    change.move(length, holder, null);
  }
  change.style(element, { 'background-image': 'none' });
  if (!isCanvas)
    change.style(element, {
      isolation: 'isolate',
      ...(styleOf(element).position === 'static' && { position: 'relative' }),
    });
}
