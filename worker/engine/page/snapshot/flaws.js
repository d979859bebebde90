// Finds what spoils an entry from outside: the paper's edge, things on top of it, and a ground of its own colour.

import { sum } from '../lists.js';
import { holds, isBackward, isSideways, lineageOf, styleOf, wordsOf } from '../dom.js';
import { areaOf, heightOf, indexByRow, intersect, widthOf } from '../edges.js';
import { settings } from '../state.js';
import { isFaint, parseColour } from './colour.js';
import { FLOW_CONTENT, isAbove } from './order.js';
/** @import { Edges } from '../edges.js' */
/** @import { Entry, Flaw, Paint, Snapshot } from './take.js' */

/** In page widths. Making room for content further out would leave all of it too small to read. */
const MAX_REACH = 4;
/** Text can be read through a weaker tint than this. What clings to the window is in the way even so. */
const MIN_COVERING_ALPHA = 0.75;
const MIN_VEILING_ALPHA = 0.1;
/** The share of an entry that must be spoilt for it to count. */
const MIN_SPOILT = 0.03;
/** Shorter runs are drop capitals, marks and icons, which overlap their neighbours by design. */
const MIN_OVERPRINTED = 4;

/** @param {Snapshot} snapshot */
export function findFlaws({ entries, paints }) {
  const paintsAt = indexByRow(paints);
  const sheet = reachableArea();
  const seen = () => [...entries.values()].filter((entry) => entry.shown > 0);
  for (const entry of seen()) {
    keepToPaper(entry, sheet);
    findCover(entry, paintsAt);
    if (entry.kind === 'text' && entry.shown > 0) checkContrast(entry, paintsAt);
  }
  findOverprints(seen().filter((entry) => entry.kind === 'text' && entry.weight >= MIN_OVERPRINTED));
}

/** @returns {Edges} the page grows, and is shrunk, for what lies past the side that its lines run to */
function reachableArea() {
  const reach = MAX_REACH * settings.width;
  if (isSideways()) return { left: -Infinity, top: 0, right: Infinity, bottom: Infinity };
  return {
    left: isBackward() ? -reach : 0,
    top: 0,
    right: settings.width + (isBackward() ? 0 : reach),
    bottom: Infinity,
  };
}

/** @type {(entry: Entry, share: number, flaw: Flaw, by?: HTMLElement) => void} */
function spoil(entry, share, flaw, by) {
  if (share >= MIN_SPOILT) Object.assign(entry, { shown: entry.shown * Math.max(1 - share, 0), flaw, by });
}

/** @type {(entry: Entry, spoilt: (part: Edges) => number) => number} the share of an entry, given an area for each part */
const shareOf = ({ parts }, spoilt) => sum(parts, spoilt) / sum(parts, areaOf);

/** @type {(entry: Entry, sheet: Edges) => void} */
function keepToPaper(entry, sheet) {
  if (entry.parts.every((part) => part.left >= -1 && part.right <= settings.width)) return;
  const isOutside = (/** @type {Edges} */ part) => part.right <= 0 || part.left >= settings.width;
  const isPutAway = entry.place.positioned && !isSideways() && entry.parts.every(isOutside);
  const lost = isPutAway ? 1 : shareOf(entry, (part) => areaOf(part) - areaOf(intersect(part, sheet)));
  if (entry.kind !== 'picture' || lost > 0.5) spoil(entry, lost, 'off-paper');
  entry.parts = isPutAway ? [] : entry.parts.map((part) => intersect(part, sheet)).filter(areaOf);
}

/** @type {(entry: Entry, paintsAt: (edges: Edges) => Paint[]) => void} */
function findCover(entry, paintsAt) {
  const { fixed, layer } = entry.place;
  const order = [...layer, FLOW_CONTENT];
  const floatsOver = (/** @type {Paint} */ paint) =>
    !!paint.pseudo || (!!paint.place.fixed && paint.place.fixed !== fixed);
  // Pictures lie under captions, tints and other pictures by design.
  const hides = (/** @type {Paint} */ paint) =>
    (floatsOver(paint)
      ? paint.alpha >= MIN_VEILING_ALPHA
      : entry.kind !== 'picture' && paint.alpha >= MIN_COVERING_ALPHA) && isAbove(paint.order, order);
  /** @type {Paint | undefined} */
  let cover;
  const share = shareOf(entry, (part) => {
    let most = 0;
    for (const paint of paintsAt(part).filter(hides)) {
      const covered = intersect(part, paint.edges);
      if (heightOf(covered) < Math.min(heightOf(part) / 3, 8) || areaOf(covered) <= most) continue;
      most = areaOf(covered);
      cover = paint;
    }
    return most;
  });
  if (!cover) return;
  entry.byPseudo = cover.pseudo;
  if (floatsOver(cover)) spoil(entry, Math.max(share, MIN_SPOILT), 'covered', cover.place.fixed);
  // A line that runs out of its box, under a button, must be wrapped before anything else can help it.
  else if (entry.flaw === 'cropped' && share * entry.shown < 1 - entry.shown) spoil(entry, share, 'cropped', entry.by);
  else spoil(entry, share, 'covered', cover.place.positioned ?? cover.element);
}

/** @type {(entry: Entry, paintsAt: (edges: Edges) => Paint[]) => void} */
function checkContrast(entry, paintsAt) {
  const { element, parts, place } = entry;
  const style = styleOf(element);
  const ink = parseColour(style.webkitTextFillColor);
  const isOutlined = () => style.textShadow !== 'none' || parseFloat(style.webkitTextStrokeWidth) > 0;
  if (ink[3] === 0) {
    // A gradient that was to show through the letters is gone if print styles have taken the backgrounds away.
    const hasLostFill = !!place.ground && (parseColour(style.color)[3] > 0 || !!element.closest('h1, h2, h3'));
    if (!place.hasEffect && !isOutlined()) spoil(entry, 1, hasLostFill ? 'faint' : 'masked', element);
    return;
  }
  if (!place.ground || !isFaint(ink, place.ground) || isOutlined()) return;
  const hasOtherGround = parts.some((part) =>
    paintsAt(part).some((paint) => paint.pseudo || !holds(paint.element, element)),
  );
  if (!hasOtherGround && !lineageOf(element).some(mayPaintUnseen)) spoil(entry, 1, 'faint', element);
}

/** @type {(element: Element) => boolean} whether it may give its text a ground that the snapshot does not list */
function mayPaintUnseen(element) {
  const paints = (/** @type {CSSStyleDeclaration} */ style) =>
    style.content !== 'none' &&
    style.position !== 'static' &&
    (style.backgroundImage !== 'none' || parseColour(style.backgroundColor)[3] > 0);
  const { boxShadow, mixBlendMode, borderImageSource } = styleOf(element);
  const hasEffect = boxShadow.includes('inset') || mixBlendMode !== 'normal' || borderImageSource !== 'none';
  return hasEffect || ['::before', '::after'].some((pseudo) => paints(getComputedStyle(element, pseudo)));
}

/** @param {Entry[]} texts */
function findOverprints(texts) {
  const lines = texts.flatMap((entry) => entry.parts.map((edges) => ({ entry, edges })));
  lines.sort((a, b) => a.edges.top - b.edges.top);
  /** @type {Map<Entry, { area: number, other: Entry }>} */
  const found = new Map();
  for (const [at, one] of lines.entries()) {
    // Bounded, for thousands of labels may lie on one row.
    for (
      let next = at + 1;
      next < Math.min(at + 40, lines.length) && lines[next].edges.top < one.edges.bottom;
      next++
    ) {
      const other = lines[next];
      if (one.entry.place.block === other.entry.place.block) continue;
      const both = intersect(one.edges, other.edges);
      const height = Math.min(heightOf(one.edges), heightOf(other.edges));
      if (widthOf(both) < 2 * height || heightOf(both) < height / 3 || !isGarbled(one.entry, other.entry)) continue;
      for (const [{ entry, edges }, partner] of [
        [one, other],
        [other, one],
      ]) {
        found.set(entry, {
          area: (found.get(entry)?.area ?? 0) + widthOf(both) * heightOf(edges),
          other: partner.entry,
        });
      }
    }
  }
  for (const [entry, { area, other }] of found) {
    const share = shareOf(entry, (part) => (part === entry.parts[0] ? area : 0));
    spoil(entry, share, 'overprinted', other.place.fixed ?? other.place.positioned);
  }
}

/** @type {(one: Entry, other: Entry) => boolean} words laid twice over themselves are an effect */
const isGarbled = (one, other) =>
  one.flaw !== 'covered' && other.flaw !== 'covered' && wordsOf(one.node) !== wordsOf(other.node);
