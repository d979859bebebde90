// Lists what a reader can get from the page: each run of text and each picture, where it is, and whether it is legible.

import { FORMULA, PICTURES, childrenOf, frameDocument, isRoot, scrolls, styleOf } from '../dom.js';
import { areaOf, heightOf, intersect, shifted, widthOf } from '../edges.js';
import { ownersOfFixedPseudos } from '../rules.js';
import { parseColour } from './colour.js';
import { findFlaws } from './flaws.js';
import { FLOW_BACKGROUND, FLOW_CONTENT } from './order.js';
import { clipContents, outermostPlace, placeOf } from './place.js';
/** @import { Edges } from '../edges.js' */
/** @import { Order } from './order.js' */
/** @import { Place } from './place.js' */

/**
 * `masked` is hidden on purpose, as a label for screen readers is. `cropped` is cut at a side, `clipped` at an end.
 * @typedef {'masked' | 'faded' | 'cropped' | 'clipped' | 'off-paper' | 'covered' | 'overprinted' | 'faint'} Flaw
 */

/**
 * @typedef {object} Entry
 * @property {'text' | 'picture' | 'formula'} kind
 * @property {Node} node
 * @property {HTMLElement} element the picture or formula, or the text's parent
 * @property {Place} place
 * @property {number} weight its letters, or what it is worth in letters
 * @property {Edges[]} parts what no clip hides of it; for text, the body of each line
 * @property {number} shown the share that is legible
 * @property {Flaw} [flaw]
 * @property {HTMLElement} [by] the element that causes the flaw
 * @property {string} [byPseudo] its `::before` or `::after`, if that is the cause
 */

/** @typedef {{ element: HTMLElement, edges: Edges, place: Place }} Box an element that is not inline */

/** @typedef {Box & { order: Order, alpha: number, pseudo?: string }} Paint a background or picture; `alpha` is how well it hides */

/**
 * @typedef {object} Snapshot
 * @property {Map<Node, Entry>} entries in document order
 * @property {Box[]} boxes
 * @property {Paint[]} paints
 * @property {HTMLElement[]} shut the elements that are not displayed, and closed `<details>`
 */

const PICTURE_WEIGHT = 200;
const FORMULA_WEIGHT = 20;
/** Smaller pictures are bullets, icons and spacers. */
const MIN_PICTURE = 48;
/** Half the height of a line's body, in ems. */
const HALF_BODY = 0.3;
/** Rounding, and the overhang of italics, in pixels. */
const SLACK = 3;
/** A picture of which this much shows in a box that hides its overflow is cropped on purpose. */
const MIN_CROP = 0.2;
const KEPT_SPACE = /^\s|\s$|\s\s|\t/;
const PHRASE = /\S+(?:[ \u00a0]\S+)*/g;
const NEVER_SHOWN = /^(head|script|style|link|meta|template|noscript|input|source|option|br)$/;

/** @returns {Snapshot} */
export function takeSnapshot() {
  const walk = new Walk();
  walk.visit(document.documentElement, outermostPlace());
  findFlaws(walk.snapshot);
  return walk.snapshot;
}

class Walk {
  /** @type {Snapshot} */
  snapshot = { entries: new Map(), boxes: [], paints: [], shut: [] };
  range = document.createRange();
  visited = 0;
  pseudoOwners = ownersOfFixedPseudos();

  /** @type {(element: HTMLElement, outer: Place) => void} */
  visit(element, outer) {
    const tag = element.localName;
    if (NEVER_SHOWN.test(tag)) return;
    const style = styleOf(element);
    const { display } = style;
    if (display === 'none') return void this.snapshot.shut.push(element);
    if (display === 'contents') return this.visitChildren(element, style, outer);

    const isFormula = element.matches(FORMULA);
    const isPicture = PICTURES.has(tag) || (tag === 'iframe' && !frameDocument(element));
    const isInline = display === 'inline' && !isFormula && !isPicture && tag !== 'iframe';
    const edges = isInline ? undefined : shifted(element.getBoundingClientRect(), outer);
    const place = placeOf(element, style, outer, this.visited++, edges);
    if (edges) {
      this.snapshot.boxes.push({ element, edges, place });
      this.addPaint({ element, edges, place }, style, isPicture && !isFormula, place.layer !== outer.layer);
      if (this.pseudoOwners.has(element)) this.addFixedPseudos(element, place);
      if (isPicture && !isFormula) return this.addPicture(element, edges, place);
      if (display !== 'inline' || tag === 'iframe') clipContents(element, style, edges, place);
      if (isFormula) return this.addFormula(element, edges, place);
      const isSkipped = style.contentVisibility === 'hidden';
      if (isSkipped || (tag === 'details' && !element.hasAttribute('open'))) this.snapshot.shut.push(element);
      if (isSkipped) return;
    }
    this.visitChildren(element, style, place);
  }

  /** @type {(element: HTMLElement, style: CSSStyleDeclaration, place: Place) => void} */
  visitChildren(element, style, place) {
    const frame = frameDocument(element)?.documentElement;
    if (frame) {
      const { left, top } = element.getBoundingClientRect();
      const x = place.x + left + element.clientLeft + parseFloat(style.paddingLeft);
      const y = place.y + top + element.clientTop + parseFloat(style.paddingTop);
      return this.visit(frame, { ...place, x, y });
    }
    if (/^(textarea|select)$/.test(element.localName)) return;
    for (const child of childrenOf(element)) {
      if (child.nodeType === Node.ELEMENT_NODE) this.visit(/** @type {HTMLElement} */ (child), place);
      else if (child.nodeType === Node.TEXT_NODE) this.addText(/** @type {Text} */ (child), element, style, place);
    }
  }

  /** @type {(node: Text, element: HTMLElement, style: CSSStyleDeclaration, place: Place) => void} */
  addText(node, element, style, place) {
    const weight = node.data.replace(/[\s\u00ad\u200b-\u200f\u2060\ufeff]+/g, '').length;
    if (!weight) return;
    const size = parseFloat(style.fontSize);
    /** @type {Edges[]} */
    const lines = [];
    for (const { left, right, top, height } of this.rectsOf(node, style)) {
      const isUpright = height < 3 * size || height < right - left;
      const [middle, half] = [top + height / 2, isUpright ? HALF_BODY * Math.min(size, height) : height / 2];
      if (place.turned || (right - left >= 1 && height >= SLACK))
        lines.push(shifted({ left, right, top: middle - half, bottom: middle + half }, place));
    }
    if (lines.length) this.add({ kind: 'text', node, element, place, weight, parts: lines, shown: 1 });
  }

  /** @type {(node: Text, style: CSSStyleDeclaration) => Iterable<DOMRect>} indents and other kept spaces are left out */
  rectsOf(node, style) {
    this.range.selectNodeContents(node);
    if (
      !KEPT_SPACE.test(node.data) ||
      (style.whiteSpaceCollapse === 'collapse' && !/[\u00a0\u2000-\u200a\u3000]/.test(node.data))
    )
      return this.range.getClientRects();
    return [...node.data.matchAll(PHRASE)].flatMap((phrase) => {
      this.range.setStart(node, phrase.index);
      this.range.setEnd(node, phrase.index + phrase[0].length);
      return [...this.range.getClientRects()];
    });
  }

  /** @type {(element: HTMLElement, edges: Edges, place: Place) => void} */
  addFormula(element, edges, place) {
    const width = element.scrollWidth * element.currentCSSZoom;
    const right = width > widthOf(edges) + SLACK ? edges.left + width : edges.right;
    const quarter = heightOf(edges) / 4;
    const parts = [{ left: edges.left, right, top: edges.top + quarter, bottom: edges.bottom - quarter }];
    if (areaOf(edges))
      this.add({ kind: 'formula', node: element, element, place, weight: FORMULA_WEIGHT, parts, shown: 1 });
  }

  /** @type {(element: HTMLElement, edges: Edges, place: Place) => void} */
  addPicture(element, edges, place) {
    const isBroken = element.localName === 'img' && /** @type {HTMLImageElement} */ (element).naturalWidth <= 1;
    const [short, long] = [widthOf(edges), heightOf(edges)]
      .map((side) => side / element.currentCSSZoom)
      .sort((a, b) => a - b);
    if (isBroken || long < MIN_PICTURE || short < MIN_PICTURE / 4) return;
    const entry = this.add({
      kind: 'picture',
      node: element,
      element,
      place,
      weight: PICTURE_WEIGHT,
      parts: [edges],
      shown: 1,
    });
    const isFrame = entry.by && !scrolls(entry.by, entry.flaw === 'cropped' ? 'overflowX' : 'overflowY');
    if (isFrame && entry.shown >= MIN_CROP) Object.assign(entry, { shown: 1, flaw: undefined, by: undefined });
  }

  /**
   * Lists an entry, with what its clips leave of it.
   * @type {(entry: Entry) => Entry}
   */
  add(entry) {
    this.snapshot.entries.set(entry.node, entry);
    const { clip, faded } = entry.place;
    const isClipped = (/** @type {Edges} */ part) => part.top < clip.top - SLACK || part.bottom > clip.bottom + SLACK;
    const isCropped = (/** @type {Edges} */ part) => part.left < clip.left - SLACK || part.right > clip.right + SLACK;
    if (clip.isMask) return Object.assign(entry, { parts: [], shown: 0, flaw: 'masked' });
    if (entry.parts.some(isClipped) || entry.parts.some(isCropped)) {
      const cause = entry.parts.some(isClipped)
        ? { flaw: 'clipped', by: clip.down }
        : { flaw: 'cropped', by: clip.across };
      const parts = entry.parts.map((part) => intersect(part, clip)).filter(areaOf);
      Object.assign(entry, cause, { parts, shown: totalArea(parts) / totalArea(entry.parts) });
    }
    return faded ? Object.assign(entry, { shown: 0, flaw: 'faded', by: faded }) : entry;
  }

  /** @type {(element: HTMLElement, owners: Place) => void} */
  addFixedPseudos(element, owners) {
    for (const pseudo of owners.isTransformed || owners.faded ? [] : ['::before', '::after']) {
      const style = getComputedStyle(element, pseudo);
      if (
        style.position !== 'fixed' ||
        style.content === 'none' ||
        style.display === 'none' ||
        style.visibility !== 'visible'
      )
        continue;
      const [left, top, width, height] = [style.left, style.top, style.width, style.height].map(parseFloat);
      const alpha =
        Number(style.opacity) * (style.backgroundImage === 'none' ? parseColour(style.backgroundColor)[3] : 1);
      const order = [
        ...owners.context,
        parseInt(style.zIndex) || 0,
        pseudo === '::before' ? this.visited - 0.5 : this.visited + element.querySelectorAll('*').length,
      ];
      const edges = { left, top, right: left + width, bottom: top + height };
      if (alpha && areaOf(edges))
        this.snapshot.paints.push({ element, pseudo, edges, place: { ...owners, fixed: element }, order, alpha });
    }
  }

  /** @type {(box: Box, style: CSSStyleDeclaration, isPicture: boolean, isLayer: boolean) => void} */
  addPaint({ element, edges, place }, style, isPicture, isLayer) {
    if (place.faded || isRoot(element)) return;
    const isImage = isPicture || style.backgroundImage !== 'none';
    const alpha = (place.fixed ? isImage : isPicture && isPhotograph(element))
      ? 1
      : parseColour(style.backgroundColor)[3];
    if (!alpha && !isImage) return;
    const order = isLayer ? place.layer : [...place.layer, isPicture ? FLOW_CONTENT : FLOW_BACKGROUND];
    const isPlain =
      style.mixBlendMode === 'normal' &&
      style.clipPath === 'none' &&
      style.maskImage === 'none' &&
      !style.transform.startsWith('matrix3d');
    const shown = intersect(edges, place.clip);
    if (areaOf(shown))
      this.snapshot.paints.push({ element, edges: shown, place, order, alpha: isPlain ? alpha * place.opacity : 0 });
  }
}

/** @type {(parts: Edges[]) => number} */
const totalArea = (parts) => parts.reduce((sum, part) => sum + areaOf(part), 0);

/** @type {(element: Element) => boolean} only a JPEG is sure to hide what lies under it */
function isPhotograph(element) {
  const { naturalWidth, currentSrc } = /** @type {HTMLImageElement} */ (element);
  return naturalWidth > 1 && /^data:image\/jpeg|\.jpe?g($|\?)/i.test(currentSrc.slice(0, 2000));
}
