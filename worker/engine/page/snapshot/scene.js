// The page as the repairs and the proof see it, and which of its flaws are losses to a reader.

import { sum } from '../lists.js';
import { holds, scrolls, styleOf, wordsOf } from '../dom.js';
/** @import { Article } from '../find/article.js' */
/** @import { Entry, Snapshot } from './take.js' */

/**
 * @typedef {object} Scene
 * @property {Snapshot} snapshot
 * @property {Article} article
 */

/** What the page says is not for reading now. */
export const SPARE = '[aria-hidden=true], [inert]';
/** A box that hides this share of all that is on the page is the page's own window. */
const WINDOW_SHARE = 0.3;
/** Shorter text may be the same as another by chance. */
const MIN_REPEAT = 20;

/** @type {(entry: Entry) => number} the letters that cannot be read */
export const lossOf = (entry) => entry.weight * (1 - entry.shown);

/** @type {(entry: Entry) => string} the same for two copies of one text or picture */
export const identityOf = ({ kind, node }) =>
  kind === 'picture' ? (/** @type {HTMLImageElement} */ (node).currentSrc ?? '') : wordsOf(node);

/**
 * Adds up a measure for the element that each entry blames.
 * @param {Entry[]} entries
 * @param {(entry: Entry) => HTMLElement | null | undefined} blamed
 * @returns {Map<HTMLElement, number>}
 */
export function lossesBy(entries, blamed = (entry) => entry.by) {
  /** @type {Map<HTMLElement, number>} */
  const losses = new Map();
  for (const entry of entries) {
    const element = blamed(entry);
    if (element) losses.set(element, (losses.get(element) ?? 0) + lossOf(entry));
  }
  return losses;
}

/**
 * @template T
 * @param {(scene: Scene) => T} compute
 * @returns {(scene: Scene) => T} computes once for each scene
 */
export function cached(compute) {
  /** @type {WeakMap<Scene, T>} */
  const known = new WeakMap();
  return (scene) => {
    if (!known.has(scene)) known.set(scene, compute(scene));
    return /** @type {T} */ (known.get(scene));
  };
}

/** The identities of all that can be read. */
export const legible = cached(
  ({ snapshot }) =>
    new Set(
      [...snapshot.entries.values()]
        .filter((entry) => entry.shown > 0.9)
        .map(identityOf)
        .filter(Boolean),
    ),
);

/** All that can be read, as one text without spaces. */
export const shownText = cached(({ snapshot }) =>
  [...snapshot.entries.values()]
    .map((entry) => (entry.kind === 'text' && entry.shown ? entry.node.nodeValue : ''))
    .join('')
    .replace(/\s+/g, ''),
);

/** The entries that a reader is meant to get, and cannot. Menus, spare slides and labels for screen readers are not. */
export const wantedLosses = cached((scene) => {
  const entries = [...scene.snapshot.entries.values()];
  const flawed = entries.filter((entry) => entry.flaw && entry.flaw !== 'masked' && entry.flaw !== 'faded');
  const all = sum(entries, (entry) => entry.weight);
  const clipped = lossesBy(flawed.filter((entry) => entry.flaw === 'clipped'));
  const isWindow = (/** @type {HTMLElement | undefined} */ box) =>
    !!box && (clipped.get(box) ?? 0) > WINDOW_SHARE * all && box.clientHeight > 16 && !scene.article.isFurniture(box);
  const isRepeat = (/** @type {Entry} */ entry) =>
    entry.weight >= MIN_REPEAT && entry.shown <= 0.9 && legible(scene).has(identityOf(entry));
  return flawed.filter((entry) =>
    entry.flaw === 'clipped' && isWindow(entry.by)
      ? !scene.article.isFurniture(entry.element)
      : scene.article.owns(entry) && !isPutAway(entry) && !isRepeat(entry),
  );
});

/** @type {(entry: Entry) => boolean} whether it is out of sight because the page means it to be */
function isPutAway({ element, flaw, by, shown, kind, place: { positioned } }) {
  if (
    element.closest(SPARE) &&
    !element.closest('[role=tabpanel], [role=region]') &&
    flaw !== 'covered' &&
    !(by && by.closest(SPARE) && by.clientHeight > 16)
  )
    return true;
  if (flaw === 'off-paper') return !shown && (!!positioned || parseFloat(styleOf(element).textIndent) < 0);
  // Boxes that are placed over one another in one holder are a drawing, or a pile of cards.
  if (flaw === 'covered' || flaw === 'overprinted')
    return (
      !!by &&
      !!positioned &&
      styleOf(by).position === 'absolute' &&
      positioned.parentElement !== document.body &&
      holds(positioned.parentElement ?? by, by)
    );
  if (!by || (flaw !== 'clipped' && flaw !== 'cropped')) return false;
  if (scrolls(by, flaw === 'clipped' ? 'overflowY' : 'overflowX')) return false;
  const slidesIn = !shown && !!positioned && positioned !== by && holds(by, positioned);
  const isCollapsedForm = by.clientHeight < 16 && !!by.querySelector('form, input:not([type=checkbox]), textarea');
  const isSpareSlide = flaw === 'cropped' && !shown && !element.closest('table, pre') && kind !== 'formula';
  return slidesIn || isCollapsedForm || isSpareSlide;
}
