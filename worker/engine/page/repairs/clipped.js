// Lets boxes grow to show all that they hold: scrolling boxes, frames, clamped text, and pages inside a fixed shell.

import { isOutOfFlow, isRoot, parentOf, styleOf } from '../dom.js';
import { proseIn } from '../snapshot/tree.js';
import { lossesBy, wantedLosses } from '../snapshot/scene.js';
import { growFrame, intoFlow, overflows, release, releaseAncestors } from './flow.js';
/** @import { Change } from './change.js' */
/** @import { Remedy, Repair } from './runner.js' */

/** The label of a "read more" is shorter than this. */
const MAX_LABEL = 40;

/** @type {Repair} */
export const clipped = {
  step: 'unroll',
  defects(scene) {
    const { article, snapshot } = scene;
    const scrolls = (/** @type {HTMLElement | undefined} */ box) => !!box && /auto|scroll/.test(styleOf(box).overflowY);
    const scrolledAway = [...snapshot.entries.values()].filter(
      ({ flaw, by, element, place }) =>
        flaw === 'clipped' && scrolls(by) && !article.isFurniture(element) && !article.isLinks(by ?? place.block),
    );
    const defects = lossesBy([
      ...new Set([...wantedLosses(scene).filter((entry) => entry.flaw === 'clipped'), ...scrolledAway]),
    ]);
    for (const { element } of snapshot.blocks) {
      if (element.localName === 'textarea' && element.clientHeight > 16 && overflows(element))
        defects.set(element, element.scrollHeight - element.clientHeight);
    }
    // Innermost first, so that each box is measured with all that it holds.
    return new Map(
      snapshot.blocks
        .toReversed()
        .flatMap(({ element }) => (defects.has(element) ? [[element, defects.get(element) ?? 0]] : [])),
    );
  },
  remedies: () => [grow, growWithContents],
};

/** @type {Remedy} */
function grow(box, change) {
  const { scrollTop } = box;
  change.do(
    () => box.scrollTo({ top: 0, behavior: 'instant' }),
    () => box.scrollTo({ top: scrollTop, behavior: 'instant' }),
  );
  removeFades(box, change);
  // A script that smooths scrolling moves the content, and may not have come to rest.
  for (const child of box.children) {
    if (child.clientHeight > box.clientHeight && styleOf(child).transform !== 'none')
      change.style(child, { transform: 'none' });
  }
  if (isOutOfFlow(box)) intoFlow(box, change);
  if (/^(iframe|textarea)$/.test(box.localName)) growFrame(box, change);
  else release(box, change);
  releaseAncestors(box, change);
}

/** @type {Remedy} for a box whose contents are positioned, and so give it no height */
function growWithContents(box, change, scene) {
  const hidden = [...scene.snapshot.entries.values()].filter((entry) => entry.by === box);
  grow(box, change, scene);
  for (const positioned of new Set(hidden.map((entry) => entry.place.positioned))) {
    if (positioned && positioned !== box && box.contains(positioned)) intoFlow(positioned, change);
  }
}

/**
 * A box that is cut short often ends in a gradient or a button, which would lie over the last lines.
 * @param {HTMLElement} box
 * @param {Change} change
 */
function removeFades(box, change) {
  const parent = parentOf(box);
  if (isRoot(box) || !parent || !/hidden|clip/.test(styleOf(box).overflowY)) return;
  const foot = box.getBoundingClientRect().bottom;
  const isAtFoot = (/** @type {DOMRect} */ { top, bottom }) => top < foot && Math.abs(bottom - foot) < 48;
  const isFade = (/** @type {CSSStyleDeclaration} */ style) =>
    style.backgroundImage.includes('gradient') || style.backdropFilter !== 'none';
  for (const part of [...box.children, ...parent.children].filter((one) => one !== box && !one.querySelector('img'))) {
    const isLaidOver = isOutOfFlow(part) || isFade(styleOf(part));
    if (isLaidOver && isAtFoot(part.getBoundingClientRect()) && proseIn(part) < MAX_LABEL) change.discard(part);
  }
  for (const owner of [box, parent, box.nextElementSibling ?? box].filter((one) => !isRoot(one))) {
    for (const pseudo of ['::before', '::after']) {
      const style = getComputedStyle(owner, pseudo);
      if (style.position === 'absolute' && isFade(style)) change.stylePseudo(owner, pseudo, { display: 'none' });
    }
  }
}
