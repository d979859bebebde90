// Makes wide things fit by themselves, so that none is cut off and none shrinks the whole article.

import { isFlexRow, isOutOfFlow, isRoot, isSideways, lineageOf, parentOf, scrolls, styleOf } from '../dom.js';
import { proseIn } from '../snapshot/tree.js';
import { heightOf } from '../edges.js';
import { cached, lossOf, wantedLosses } from '../snapshot/scene.js';
import { settings } from '../state.js';
import { isTextTable } from './alignment.js';
import { MIN_TEXT_ZOOM, fitTable, roomFor, scaleFor, scaleToFit, wrapLines } from './fit.js';
import { listingOf, wrapInStep } from './listings.js';
/** @import { Scene } from '../snapshot/scene.js' */
/** @import { Entry } from '../snapshot/take.js' */
/** @import { Remedy, Repair } from './runner.js' */

/** Numbered code that fits at this scale is scaled, which keeps each line whole. */
const MIN_LISTING_ZOOM = 0.75;
/** A table of text is scaled this far before it is given up and wrapped. */
const MIN_TEXT_TABLE_ZOOM = 0.35;

/** @type {Repair} */
export const tooWide = {
  step: 'wide',
  defects(scene) {
    const { culprits, stretchers } = wideThings(scene);
    const overhang = document.documentElement.scrollWidth - settings.width;
    return new Map([
      ...culprits,
      ...(stretchers.length && overhang > 1 ? [/** @type {const} */ ([document.documentElement, overhang])] : []),
    ]);
  },
  remedies: (element, scene) => (element === document.documentElement ? [fitStretchers] : remediesFor(element, scene)),
};

/** @type {Repair} the layout can scale only a picture that stands alone, so one with text beside it is scaled here */
export const tallFloats = {
  step: 'wide',
  defects({ snapshot }) {
    const isTall = (/** @type {number} */ height) => height > settings.room && height < 2 * settings.room;
    const tall = snapshot.blocks.filter(
      ({ element, edges }) =>
        element.localName === 'img' && isTall(heightOf(edges)) && styleOf(element).cssFloat !== 'none',
    );
    return new Map(tall.map(({ element, edges }) => [element, heightOf(edges)]));
  },
  remedies: () => [
    (picture, change) => change.style(picture, { zoom: `${(0.95 * settings.room) / picture.offsetHeight}` }),
  ],
};

/** @type {(entry: Entry) => number} how far it reaches past the paper's sides */
const overhangOf = ({ parts, shown }) =>
  shown ? Math.max(0, ...parts.map((part) => Math.max(part.right - settings.width, -part.left))) : 0;

/**
 * What is cut off or sticks out, innermost first. A stretcher fits its parent, which it may have pushed off the paper.
 * If fitting those does not make the page narrower, its layout is wide by design and is scaled as a whole.
 */
const wideThings = cached((scene) => {
  /** @type {Map<HTMLElement, number>} */
  const culprits = new Map();
  /** @type {Set<HTMLElement>} */
  const stretchers = new Set();
  if (isSideways()) return { culprits, stretchers: [] };
  const cut = new Set(wantedLosses(scene).filter(({ flaw }) => flaw === 'cropped' || flaw === 'off-paper'));
  const unitOf = unitFinder();
  for (const entry of [...scene.snapshot.entries.values()].reverse()) {
    const overhang = overhangOf(entry);
    if (!cut.has(entry) && (overhang <= 1 || entry.place.fixed)) continue;
    const { element, isRigid } = unitOf(entry) ?? {};
    if (!element) continue;
    if (isRigid && !cut.has(entry) && roomFor(element).fitsParent) stretchers.add(element);
    else culprits.set(element, (culprits.get(element) ?? 0) + overhang + (cut.has(entry) ? lossOf(entry) : 0));
  }
  return { culprits, stretchers: [...stretchers] };
});

/** @returns {(entry: Entry) => { element: HTMLElement, isRigid: boolean } | undefined} finds the thing to make narrower */
function unitFinder() {
  /** @type {Map<HTMLElement, { element: HTMLElement, isRigid: boolean } | undefined>} */
  const known = new Map();
  /** @type {Map<Element, number>} */
  const prose = new Map();
  const proseOf = (/** @type {Element} */ box) => prose.get(box) ?? prose.set(box, proseIn(box)).get(box) ?? 0;
  const isMinor = (/** @type {HTMLElement} */ box) => proseOf(box) < proseOf(document.documentElement) / 2;
  const find = (/** @type {Entry} */ entry) => {
    const lineage = lineageOf(entry.element).filter((outer) => !isRoot(outer));
    const frame =
      entry.flaw === 'cropped' && styleOf(entry.by ?? entry.element).overflowX !== 'auto'
        ? entry.place.clip
        : { left: 0, right: settings.width };
    const isOwnFault = entry.kind !== 'text' && scaleFor(entry.element) < 1;
    const table = lineage.find((outer) => outer.localName === 'table' && scaleFor(outer) < 1);
    const stray = lineage.findLast((outer) => sticksOut(outer, frame) && isMinor(outer));
    const code = lineage.find((outer) => outer.localName === 'pre') ?? lineage.filter(keepsSpaces).at(-1);
    const own = isOwnFault && (!roomFor(entry.element).fitsParent || !(table ?? stray)) ? entry.element : undefined;
    const rigid = own ?? code ?? table;
    if (rigid) return { element: rigid, isRigid: true };
    const element = stray ?? (overflowsItself(entry.place.block) ? entry.place.block : entry.by);
    return element && { element, isRigid: false };
  };
  return (entry) => {
    const key = entry.kind === 'text' ? entry.place.block : entry.element;
    if (!known.has(key)) known.set(key, find(entry));
    return known.get(key);
  };
}

/** @type {(box: HTMLElement) => boolean} */
const keepsSpaces = (box) =>
  box.clientWidth > 0 && styleOf(box).whiteSpaceCollapse === 'preserve' && styleOf(box).textWrapMode === 'nowrap';

/** @type {(box: HTMLElement) => boolean} */
const overflowsItself = (box) => box.scrollWidth > box.clientWidth + 1 && box.clientWidth > 16;

/**
 * @param {HTMLElement} box
 * @param {{ left: number, right: number }} frame the sides of the paper, or of a box that hides its overflow
 * @returns {boolean} whether it, or its row of items, leaves the frame although its parent does not
 */
function sticksOut(box, frame) {
  const isInside = (/** @type {Element} */ one) => {
    const { left, right } = one.getBoundingClientRect();
    return left >= Math.max(frame.left, 0) - 1 && right <= Math.min(frame.right, settings.width) + 1;
  };
  const parent = parentOf(box);
  if (!box.clientWidth || !parent || !isInside(parent) || (scrolls(parent, 'overflowX') && !isRoot(parent)))
    return false;
  return !isInside(box) || (isFlexRow(box) && overflowsItself(box) && styleOf(box).overflowX === 'visible');
}

/** @type {(element: HTMLElement, scene: Scene) => Remedy[]} */
function remediesFor(element, { snapshot }) {
  /** @type {Remedy} */
  const scale = (one, change) => scaleToFit(one, change);
  if (snapshot.entries.has(element))
    return snapshot.entries.get(element)?.kind === 'formula' ? [scaleFormula, ownLine] : [scale, narrow];
  if (element.localName === 'table') return [fitTable, narrow];
  if (element.localName === 'pre' || keepsSpaces(element)) return [...remediesForCode(element), narrow];
  if (isFlexRow(element) && overflowsItself(element))
    return [(row, change) => change.style(row, { 'flex-wrap': 'wrap' }), narrow, scaleContents];
  const isLines = [...element.children].every((child) => styleOf(child).display.startsWith('inline'));
  if (overflowsItself(element) && (isLines || styleOf(element).overflowX !== 'visible'))
    return isLines ? [wrapLines, scaleContents] : [scaleContents];
  const isDrawing = [...element.querySelectorAll('*')].some(isOutOfFlow) || element.matches('figure, :has(canvas)');
  return isDrawing && !isOutOfFlow(element) && scaleFor(element) >= MIN_TEXT_ZOOM ? [scale, narrow] : [narrow, scale];
}

/** @type {(code: HTMLElement) => Remedy[]} */
function remediesForCode(code) {
  const listing = listingOf(code);
  const needed = Math.min(scaleFor(code), listing ? scaleFor(listing.whole) : 1);
  /** @type {Remedy} */
  const scale = (_, change) => scaleToFit(listing?.whole ?? code, change, code);
  /** @type {Remedy} */
  const wrap = (_, change) => {
    // A button for copying lies over the end of the first line, which now reaches it.
    for (const button of code.parentElement?.querySelectorAll('button') ?? [])
      if ([button, button.parentElement ?? button].some(isOutOfFlow)) change.discard(button);
    return listing ? wrapInStep(code, listing, () => wrapLines(code, change), change) : wrapLines(code, change);
  };
  const least = isTextTable(code.innerText) ? MIN_TEXT_TABLE_ZOOM : listing ? MIN_LISTING_ZOOM : 1;
  return needed >= least && least < 1 ? [scale, wrap] : [wrap, scale];
}

/** @type {Remedy} */
function fitStretchers(_, change, scene) {
  for (const element of wideThings(scene).stretchers) remediesFor(element, scene)[0](element, change, scene);
}

/** @type {Remedy} brings a box back between its parent's sides */
function narrow(box, change) {
  const inside = { 'min-width': '0', 'max-width': '100%', 'box-sizing': 'border-box', 'margin-inline': '0' };
  change.style(box, {
    ...inside,
    ...(isOutOfFlow(box) ? { left: 'auto', right: '0' } : { 'inset-inline': 'auto', transform: 'none' }),
  });
}

/** @type {Remedy} its number is placed against the right edge, which the formula is about to reach */
function scaleFormula(formula, change) {
  const tags = [...formula.querySelectorAll(':scope > * > *')].filter(
    (part) => isOutOfFlow(part) && part.clientWidth > 2,
  );
  for (const tag of tags) change.style(tag, { position: 'static', 'margin-inline-start': '1em' });
  scaleToFit(formula, change);
}

/** @type {Remedy} for a formula that starts too late in its line to fit */
function ownLine(formula, change) {
  change.style(formula, { display: 'block', width: 'auto', 'min-width': '0' });
  scaleToFit(formula, change);
}

/** @type {Remedy} */
function scaleContents(box, change) {
  const share = Math.max(box.clientWidth / box.scrollWidth, MIN_TEXT_ZOOM / 2);
  for (const child of box.children) change.style(child, { zoom: `${parseFloat(styleOf(child).zoom) * share}` });
}
