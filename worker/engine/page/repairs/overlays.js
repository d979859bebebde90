// Deals with what lies over the page: overlays go, bars stay only where they cover nothing, and the rest makes room.

import { DIALOG, holds, isRoot, parentOf, styleOf } from '../dom.js';
import { proseIn } from '../snapshot/tree.js';
import { areaOf, union } from '../edges.js';
import { cached, lossesBy, wantedLosses } from '../snapshot/scene.js';
import { UNPLACED, intoFlow, release, releaseAncestors } from './flow.js';
/** @import { Edges } from '../edges.js' */
/** @import { Scene } from '../snapshot/scene.js' */
/** @import { Paint } from '../snapshot/take.js' */
/** @import { Remedy, Repair } from './runner.js' */

/** What takes more of the window than this is an overlay, and what takes less a bar. */
const OVERLAY_SHARE = 0.6;

/** @type {Repair} */
export const overlays = {
  step: 'overlays',
  defects: (scene) => new Map([...inTheWay(scene)].filter(([element]) => isOverlay(element, scene))),
  remedies: (element, scene) => (scene.article.isFurniture(element) ? [remove] : [intoFlow]),
};

/** @type {Repair} */
export const bars = {
  step: 'bars',
  defects: (scene) =>
    new Map([...[...inTheWay(scene)].filter(([element]) => !isOverlay(element, scene)), ...sticky(scene)]),
  remedies(element, { article }) {
    if (styleOf(element).position === 'sticky')
      return [(bar, change) => change.style(bar, { position: 'relative', inset: 'auto' })];
    const mayHaveHeadline = !!article.headline && element.contains(article.headline);
    return article.isFurniture(element) && !mayHaveHeadline ? [remove] : [intoFlow];
  },
};

/** @type {Repair} for a `::before` or `::after` that clings to the window, as the backdrop of a dialog often does */
export const veils = {
  step: 'overlays',
  defects: (scene) => new Map(veilsIn(scene).map(({ element }) => [element, 1])),
  remedies: () => [
    (owner, change, scene) => {
      for (const { element, pseudo = '' } of veilsIn(scene))
        if (element === owner) change.stylePseudo(owner, pseudo, { display: 'none' });
    },
  ],
};

/** @type {(scene: Scene) => Paint[]} */
function veilsIn({ snapshot: { entries, paints } }) {
  const covers = (/** @type {Paint} */ { element, pseudo }) =>
    [...entries.values()].some((entry) => entry.by === element && entry.byPseudo === pseudo);
  return paints.filter((paint) => paint.pseudo && (paint.edges.top > innerHeight / 2 || covers(paint)));
}

/** @type {Repair} for boxes that are positioned on the page and lie over the article's text */
export const covers = {
  step: 'overlays',
  defects(scene) {
    const covered = wantedLosses(scene).filter((entry) => entry.flaw === 'covered' || entry.flaw === 'overprinted');
    return lossesBy(covered, ({ by, element }) =>
      by && !holds(by, element) && styleOf(by).position === 'absolute' ? by : null,
    );
  },
  remedies(element, { article, snapshot }) {
    const isWanted = [...snapshot.entries.values()].some(
      (entry) => holds(element, entry.element) && !article.isFurniture(entry.element),
    );
    return isWanted ? [makeRoom, remove] : [remove];
  },
};

/** Each box that clings to the window and covers something, or would land in the middle of the article. */
const inTheWay = cached((scene) => {
  const { article, snapshot } = scene;
  const entries = [...snapshot.entries.values()].filter((entry) => !entry.byPseudo);
  const spoilt = entries.filter(
    ({ flaw, by, place }) =>
      (flaw === 'covered' || flaw === 'overprinted') &&
      by !== place.fixed &&
      !(place.fixed && article.isFurniture(place.fixed)),
  );
  const defects = lossesBy(spoilt, ({ by }) => (by && !isRoot(by) && styleOf(by).position === 'fixed' ? by : null));
  for (const [element, edges] of drawnByFixed(scene)) {
    const isAdrift =
      edges.top > innerHeight / 2 ||
      edges.right <= 0 ||
      edges.left >= innerWidth ||
      element.matches(DIALOG) ||
      !!element.querySelector(`:is(${DIALOG}):not([hidden])`);
    const isNagging = () => proseIn(element) > 0 && scene.article.nags(element) && !element.querySelector('nav, h1');
    if (article.isFurniture(element) && (isAdrift || isNagging()))
      defects.set(element, (defects.get(element) ?? 0) + 1);
  }
  // Inside a page that is itself fixed, as a locked one is, an overlay counts as part of that page.
  for (const { element, place } of snapshot.blocks) {
    const isInnerNag =
      place.fixed &&
      place.fixed !== element &&
      !article.isFurniture(place.fixed) &&
      styleOf(element).position === 'fixed';
    if (isInnerNag && !place.faded && article.isFurniture(element) && isOverlay(element, scene))
      defects.set(element, 1);
  }
  return defects;
});

/** @type {(scene: Scene) => Map<HTMLElement, Edges>} the part of the window that each fixed box draws on */
function drawnByFixed({ snapshot }) {
  /** @type {Map<HTMLElement, Edges>} */
  const drawn = new Map();
  const texts = [...snapshot.entries.values()].filter(
    ({ place, flaw }) => place.fixed && flaw !== 'faded' && flaw !== 'masked',
  );
  const parts = texts.map(({ place, element }) => ({ place, edges: element.getBoundingClientRect() }));
  const boxes = snapshot.blocks.filter(
    ({ element, place, edges }) => element === place.fixed && !place.faded && edges.top >= innerHeight,
  );
  for (const { place, edges } of [...snapshot.paints.filter((paint) => !paint.pseudo), ...parts, ...boxes]) {
    if (place.fixed) drawn.set(place.fixed, union(drawn.get(place.fixed) ?? edges, edges));
  }
  return drawn;
}

/** @type {(scene: Scene) => [HTMLElement, number][]} a print places these differently from a window */
const sticky = ({ snapshot }) =>
  snapshot.blocks
    .filter(({ element, edges }) => areaOf(edges) && styleOf(element).position === 'sticky')
    .map(({ element }) => [element, 1]);

/** @type {(element: HTMLElement, scene: Scene) => boolean} */
function isOverlay(element, scene) {
  if (element.matches(DIALOG) || areaOf(element.getBoundingClientRect()) > OVERLAY_SHARE * innerWidth * innerHeight)
    return true;
  return !!element.querySelector(DIALOG) || (!element.querySelector('nav') && scene.article.nags(element));
}

/** @type {Remedy} */
function remove(element, change, scene) {
  const blursPage = isOverlay(element, scene);
  change.discard(element);
  for (const box of blursPage ? scene.snapshot.blocks : []) {
    const holdsText = () => box.element.clientHeight > 100 && proseIn(box.element) > 0;
    if (box.place.hasEffect && styleOf(box.element).filter.includes('blur') && holdsText())
      change.style(box.element, { filter: 'none' });
  }
}

/** @type {Remedy} */
function makeRoom(element, change) {
  change.style(element, { ...UNPLACED, 'max-width': '100%' });
  const parent = parentOf(element);
  if (parent && !isRoot(parent)) release(parent, change);
  releaseAncestors(element, change);
}
