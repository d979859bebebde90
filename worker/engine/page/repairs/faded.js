// Shows parts of the article that have their place on the page but were never faded in.

import { isOutOfFlow, styleOf } from '../dom.js';
import { areaOf, indexByRow, intersect } from '../edges.js';
import { SPARE, cached, identityOf, legible, lossesBy } from '../snapshot/scene.js';
import { hiddenFor } from '../media.js';
/** @import { Scene } from '../snapshot/scene.js' */
/** @import { Entry } from '../snapshot/take.js' */
/** @import { Remedy, Repair } from './runner.js' */

/** Less text than this that is invisible is a tooltip or a button. */
const MIN_FADED = 25;
const MESSAGE = 'form, [role=alert], [role=status], [aria-live=assertive], [hidden]';

/** @type {Repair} */
export const faded = {
  step: 'lazy',
  defects(scene) {
    const entries = [...scene.snapshot.entries.values()].filter(
      (entry) => entry.flaw === 'faded' && isHeldBack(entry, scene),
    );
    const matters = (/** @type {[HTMLElement, number]} */ [element, letters]) =>
      letters >= MIN_FADED || element.matches('h1, h2, h3, :has(h1)');
    return new Map([...lossesBy(entries)].filter(matters).filter(([element]) => !hiddenFor(element)));
  },
  remedies: () => [show({ transform: 'none', translate: 'none', scale: 'none', filter: 'none' }), show({})],
  reveals: true,
};

const shownLines = cached(({ snapshot }) =>
  indexByRow(
    [...snapshot.entries.values()].flatMap(({ kind, shown, parts }) =>
      kind === 'text' && shown ? parts.map((edges) => ({ edges })) : [],
    ),
  ),
);

/** @type {(entry: Entry, scene: Scene) => boolean} */
function isHeldBack(entry, scene) {
  const { by, element, kind, parts } = entry;
  if (
    !by ||
    !parts.length ||
    element.closest(SPARE) ||
    by.closest(MESSAGE) === by ||
    legible(scene).has(identityOf(entry))
  )
    return false;
  // A spare slide lies in the same place as the one that is shown.
  if (kind !== 'picture')
    return (
      !shownLines(scene)(parts[0]).length && scene.article.owns(entry) && (!isOutOfFlow(by) || !!by.querySelector('h1'))
    );
  const isRival = (/** @type {Entry} */ other) =>
    other.kind === 'picture' &&
    other.shown > 0 &&
    isSharp(other.element) &&
    areaOf(intersect(other.parts[0], parts[0])) > areaOf(parts[0]) / 2;
  return (
    /^(img|canvas|svg)$/.test(element.localName) &&
    (element.localName === 'img' || !isOutOfFlow(by)) &&
    scene.article.holds(element) &&
    ![...scene.snapshot.entries.values()].some(isRival)
  );
}

/** @type {(picture: HTMLElement) => boolean} whether it is more than a stand-in */
const isSharp = (picture) => !(/** @type {HTMLImageElement} */ (picture).naturalWidth < picture.clientWidth / 4);

/** @type {(rest: Record<string, string>) => Remedy} */
const show = (rest) => (element, change) => {
  const isPlacedByTransform = isOutOfFlow(element) && styleOf(element).transform !== 'none';
  change.style(element, {
    opacity: '1',
    visibility: 'visible',
    animation: 'none',
    ...(isPlacedByTransform ? {} : rest),
  });
};
