// Measures the page's tree: where each box, run of text and picture is, and whether it can be read.

import { sum } from '../lists.js';
import { PICTURES, isRoot, scrolls, styleOf } from '../dom.js';
import { areaOf, heightOf, intersect, shifted, widthOf } from '../edges.js';
import { ownersOfFixedPseudos } from '../rules.js';
import { isBox } from './boxes.js';
import { isColourful, parseColour } from './colour.js';
import { findFlaws } from './flaws.js';
import { FLOW_BACKGROUND, FLOW_CONTENT } from './order.js';
import { clipContents, outermostPlace, placeOf } from './place.js';
import { readTree } from './tree.js';
/** @import { Box, Run } from './boxes.js' */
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
 * @property {Box} box that element
 * @property {number} order its place in the document
 * @property {Place} place
 * @property {number} size of its type, in pixels
 * @property {boolean} [isBold]
 * @property {number} weight its letters, or what it is worth in letters
 * @property {Edges[]} parts what no clip hides of it; for text, the body of each line
 * @property {number} shown the share that is legible
 * @property {Flaw} [flaw]
 * @property {HTMLElement} [by] the element that causes the flaw
 * @property {string} [byPseudo] its `::before` or `::after`, if that is the cause
 */

/** @typedef {Box & { edges: Edges, place: Place }} Block a box that is not inline */

/** @typedef {{ element: HTMLElement, edges: Edges, place: Place, order: Order, alpha: number, pseudo?: string }} Paint a background or picture; `alpha` is how well it hides */

/**
 * @typedef {object} Snapshot
 * @property {Box[]} boxes
 * @property {Edges} window
 * @property {Map<Node, Entry>} entries in document order
 * @property {Block[]} blocks
 * @property {Paint[]} paints
 * @property {HTMLElement[]} shut the elements that are not displayed, and closed `<details>`
 */

const PICTURE_WEIGHT = 200;
const FORMULA_WEIGHT = 20;
const BOLD = 600;
/** Smaller pictures are bullets, icons and spacers. */
const MIN_PICTURE = 48;
/** Half the height of a line's body, in ems. */
export const HALF_BODY = 0.3;
/** Rounding, and the overhang of italics, in pixels. */
const SLACK = 3;
/** A picture of which this much shows in a box that hides its overflow is cropped on purpose. */
const MIN_CROP = 0.2;
const KEPT_SPACE = /^\s|\s$|\s\s|\t/;
const PHRASE = /\S+(?:[ \u00a0]\S+)*/g;
/** A box that is smaller than this is a rule or a dot, not a shape. */
const MIN_SHAPE = 4;

/** @returns {Snapshot} */
export function takeSnapshot() {
  const measure = new Measure(readTree().boxes);
  measure.visit(measure.snapshot.boxes[0], outermostPlace());
  findFlaws(measure.snapshot);
  return measure.snapshot;
}

class Measure {
  range = document.createRange();
  pseudoOwners = ownersOfFixedPseudos();

  /** @param {Box[]} boxes */
  constructor(boxes) {
    /** @type {Snapshot} */
    this.snapshot = {
      boxes,
      window: { left: 0, top: 0, right: innerWidth, bottom: innerHeight },
      entries: new Map(),
      blocks: [],
      paints: [],
      shut: [],
    };
  }

  /** @type {(box: Box, outer: Place) => void} */
  visit(box, outer) {
    const { element, tag, display, isFormula } = box;
    if (tag === 'br' || tag === 'input') return;
    if (display === 'none') return void this.snapshot.shut.push(element);
    if (display === 'contents') return this.visitChildren(box, (box.place = outer));

    const style = styleOf(element);
    const isPicture = !isFormula && (PICTURES.has(tag) || (tag === 'iframe' && !box.children.length));
    const isInline = display === 'inline' && !isFormula && !isPicture && tag !== 'iframe';
    const edges = isInline ? undefined : shifted(element.getBoundingClientRect(), outer);
    const place = (box.place = placeOf(box, style, outer, edges));
    if (!edges) return this.visitChildren(box, place);

    const block = Object.assign(box, { edges, place });
    this.snapshot.blocks.push(block);
    this.addPaint(block, style, isPicture, place.layer !== outer.layer);
    if (this.pseudoOwners.has(element)) this.addFixedPseudos(block);
    if (isPicture) return this.addPicture(block);
    if (display !== 'inline' || tag === 'iframe') clipContents(element, style, edges, place);
    if (isFormula) return this.addFormula(block);
    const isSkipped = style.contentVisibility === 'hidden';
    if (isSkipped || (tag === 'details' && !element.hasAttribute('open'))) this.snapshot.shut.push(element);
    if (isSkipped) return;
    if (tag !== 'iframe') return this.visitChildren(box, place);
    const [x, y] = [
      element.clientLeft + parseFloat(style.paddingLeft),
      element.clientTop + parseFloat(style.paddingTop),
    ];
    return this.visitChildren(box, { ...place, x: edges.left + x, y: edges.top + y });
  }

  /** @type {(box: Box, place: Place) => void} */
  visitChildren(box, place) {
    for (const part of box.children) {
      if (isBox(part)) this.visit(part, place);
      else this.addText(part, place);
    }
  }

  /** @type {(run: Run, place: Place) => void} */
  addText(run, place) {
    const { node, parent: box } = run;
    const weight = run.text.replace(/[\s\u00ad\u200b-\u200f\u2060\ufeff]+/g, '').length;
    if (!weight) return;
    const style = styleOf(box.element);
    const [size, isBold] = [parseFloat(style.fontSize), parseInt(style.fontWeight) >= BOLD];
    /** @type {Edges[]} */
    const parts = [];
    for (const { left, right, top, height } of this.rectsOf(node, style)) {
      const isUpright = height < 3 * size || height < right - left;
      const [middle, half] = [top + height / 2, isUpright ? HALF_BODY * Math.min(size, height) : height / 2];
      if (place.turned || (right - left >= 1 && height >= SLACK))
        parts.push(shifted({ left, right, top: middle - half, bottom: middle + half }, place));
    }
    if (parts.length)
      run.entry = this.add({ kind: 'text', node, box, order: run.order, place, weight, size, isBold, parts });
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

  /** @param {Block} box */
  addFormula(box) {
    const { element, edges, place } = box;
    const width = element.scrollWidth * element.currentCSSZoom;
    const right = width > widthOf(edges) + SLACK ? edges.left + width : edges.right;
    const [quarter, size] = [heightOf(edges) / 4, parseFloat(styleOf(element).fontSize)];
    const parts = [{ left: edges.left, right, top: edges.top + quarter, bottom: edges.bottom - quarter }];
    if (areaOf(edges))
      box.entry = this.add({ kind: 'formula', node: element, box, place, weight: FORMULA_WEIGHT, size, parts });
  }

  /** @param {Block} box */
  addPicture(box) {
    const { element, edges, place } = box;
    const isBroken = box.tag === 'img' && /** @type {HTMLImageElement} */ (element).naturalWidth <= 1;
    const sides = [widthOf(edges), heightOf(edges)].map((side) => side / element.currentCSSZoom);
    if (isBroken || Math.max(...sides) < MIN_PICTURE || Math.min(...sides) < MIN_PICTURE / 4) return;
    const entry = this.add({
      kind: 'picture',
      node: element,
      box,
      place,
      weight: PICTURE_WEIGHT,
      size: 0,
      parts: [edges],
    });
    const isFrame = entry.by && !scrolls(entry.by, entry.flaw === 'cropped' ? 'overflowX' : 'overflowY');
    if (isFrame && entry.shown >= MIN_CROP) Object.assign(entry, { shown: 1, flaw: undefined, by: undefined });
    box.entry = entry;
  }

  /**
   * Lists an entry, with what its clips leave of it.
   * @type {(found: Omit<Entry, 'element' | 'shown' | 'order'> & { order?: number }) => Entry}
   */
  add(found) {
    /** @type {Entry} */
    const entry = Object.assign(found, { element: found.box.element, order: found.order ?? found.box.order, shown: 1 });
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
      Object.assign(entry, cause, { parts, shown: sum(parts, areaOf) / sum(entry.parts, areaOf) });
    }
    return faded ? Object.assign(entry, { shown: 0, flaw: 'faded', by: faded }) : entry;
  }

  /** @param {Block} box */
  addFixedPseudos({ element, place: owners, order: first, last }) {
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
      const order = [...owners.context, parseInt(style.zIndex) || 0, (pseudo === '::before' ? first : last) + 0.5];
      const edges = { left, top, right: left + width, bottom: top + height };
      if (alpha && areaOf(edges))
        this.snapshot.paints.push({ element, pseudo, edges, place: { ...owners, fixed: element }, order, alpha });
    }
  }

  /** @type {(box: Block, style: CSSStyleDeclaration, isPicture: boolean, isLayer: boolean) => void} */
  addPaint(box, style, isPicture, isLayer) {
    const { element, edges, place } = box;
    if (place.faded || isRoot(element)) return;
    const isImage = isPicture || style.backgroundImage !== 'none';
    const alpha = (place.fixed ? isImage : isPicture && isPhotograph(element))
      ? 1
      : parseColour(style.backgroundColor)[3];
    if (!alpha && !isImage) return;
    if (!isPicture && Math.min(widthOf(edges), heightOf(edges)) >= MIN_SHAPE && !box.children.some(isFilling))
      box.isShape =
        style.backgroundImage.startsWith('url') || isColourful(style.backgroundColor + style.backgroundImage);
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

/** @type {(part: Box | Run) => boolean} */
const isFilling = (part) => isBox(part) || !!part.text.trim();

/** @type {(element: Element) => boolean} only a JPEG is sure to hide what lies under it */
function isPhotograph(element) {
  const { naturalWidth, currentSrc } = /** @type {HTMLImageElement} */ (element);
  return naturalWidth > 1 && /^data:image\/jpeg|\.jpe?g($|\?)/i.test(currentSrc.slice(0, 2000));
}
