// Walks the document as it is drawn, and lists its blocks and their lines.

import { intersect, shifted, union } from '../edges.js';
/** @import { Edges } from '../edges.js' */
import { describeBlock, refineBlock } from './blocks.js';
import { FORMULA, PICTURES, childrenOf, frameDocument, isRoot, parentOf, styleOf } from '../dom.js';
/** @import { Settings } from '../state.js' */
/** @import { Block } from './blocks.js' */

/** In pixels. */
const MAX_ICON = 64;

/**
 * The part of one text node that lies on one line.
 * @typedef {{ left: number, right: number, middle: number, size: number, bold: boolean, text: string, node: Text }} Fragment
 */

/** @typedef {{ node: Text, x: number, y: number, clip: Edges, fontSize: number }} ShownText */

/**
 * Where in the tree the walk is.
 * @typedef {object} Place
 * @property {number} x what to add to a client position to get a position on the strip
 * @property {number} y
 * @property {Edges} clip
 * @property {Owner} owner
 * @property {boolean} [isStacked] inside a formula or a word with its reading
 */

/**
 * The block-level element that text belongs to.
 * @typedef {object} Owner
 * @property {{ block: Block, fragments: Fragment[] }[]} runs its stretches of text between child blocks
 * @property {boolean} runIsOpen
 * @property {boolean} hasBlocks
 * @property {number[]} items shared with the nearest table or list
 */

/** These are one line to the reader, although they have gaps between their rows. */
const STACKED = `ruby, ${FORMULA}`;
const EXCERPT_LENGTH = 80;
const HEADING_LENGTH = 200;
/** Smaller pictures are bullets, icons and spacers. */
const MIN_PICTURE = 20;
export class Survey {
  /** @param {Settings} settings */
  constructor(settings) {
    this.settings = settings;
    /** @type {Block[]} */
    this.blocks = [];
    /** @type {Fragment[]} */
    this.fragments = [];
    /** @type {ShownText[]} */
    this.texts = [];
    /** @type {Element[]} the elements that force a page break */
    this.forcing = [];
    /** @type {Set<Block>} */
    this.dropped = new Set();
    this.pictures = 0;
    /** Whether white space has come since the last word. */
    this.spaced = false;
    this.range = document.createRange();
    /** @type {Map<Element, Partial<Block>>} what the user's selectors ask for */
    this.wishes = new Map();
  }

  /**
   * @param {Edges} window the part of the strip that is shown
   * @returns {Block[]}
   */
  run(window) {
    const owner = { runs: [], runIsOpen: false, hasBlocks: false, items: [] };
    this.visit(document.documentElement, { x: scrollX, y: scrollY, clip: window, owner });
    this.dropBreaksAfterMasthead();
    const matters = (/** @type {Block} */ block) =>
      block.kind !== 'container' || block.is_one_line || block.boxed || block.before || block.inside || block.after;
    return this.blocks.filter((block) => matters(block) && !this.dropped.has(block));
  }

  /** A break that the site forces before its article would leave the first page to the masthead. */
  dropBreaksAfterMasthead() {
    const headline = this.blocks.find((block) => block.is_headline);
    const above = headline ? this.blocks.filter((block) => block.top <= headline.top) : [];
    if (
      !headline ||
      headline.top > this.settings.room ||
      above.some((block) => block !== headline && (block.lines?.length ?? 0) > 2 && block.kind === 'paragraph')
    )
      return;
    for (const block of this.settings.breakBefore.length ? [] : above) {
      if (block.before === 'force') delete block.before;
      if (block.after === 'force' && block.bottom <= headline.top) delete block.after;
    }
  }

  /**
   * @param {Element} element
   * @param {Place} place
   * @returns {void}
   */
  visit(element, place) {
    const style = styleOf(element);
    const { display } = style;
    if (display === 'none') return;
    const isInline = display === 'contents' || (/^(inline|ruby)/.test(display) && display !== 'inline-table');
    const isPicture =
      PICTURES.has(element.localName) ||
      (element.localName === 'iframe' && !frameDocument(element)) ||
      isDrawnInBackground(element, style);
    const wish = this.wishes.get(element);
    if (element.matches(STACKED) && !place.isStacked) {
      this.keepStack(element, place);
      place = { ...place, isStacked: true };
    }
    // A reading above its word is no line of the paragraph.
    if (display === 'ruby-text') return this.noteReading(element, style, place);
    if (style.opacity === '0') place = { ...place, clip: { left: 0, top: 0, right: 0, bottom: 0 } };
    if (display === 'inline' && !isPicture && !wish && element.localName !== 'iframe') {
      this.spaced ||= element.localName === 'br';
      return this.visitChildren(element, style, place);
    }

    const { left, top, right, bottom } = element.getBoundingClientRect();
    const box = { left: left + place.x, top: top + place.y, right: right + place.x, bottom: bottom + place.y };
    const positioned = style.position === 'absolute' || style.position === 'fixed';
    const inner = { ...place };
    if (style.overflow !== 'visible' && !isRoot(element) && !/^(inline|contents)$/.test(display)) {
      inner.clip = intersect(place.clip, box);
    }
    if (!isInline && !positioned && style.cssFloat === 'none') {
      place.owner.runIsOpen = false;
      place.owner.hasBlocks = true;
    }
    const block = isInline ? { kind: 'container', ...box } : describeBlock(element, style, box, this);
    this.blocks.push(Object.assign(block, wish));
    if (isPicture) {
      // What such a box shows is known only from the drawing, and is often nothing.
      const mayBeEmpty = element.localName === 'iframe' || /** @type {HTMLImageElement} */ (element).naturalWidth <= 1;
      if (mayBeEmpty) block.inside ??= 'avoid';
      else if (style.visibility === 'visible') this.addPicture(element, block, inner);
    } else if (style.contentVisibility === 'hidden') {
      return;
    } else if (isInline) {
      this.visitChildren(element, style, inner);
    } else {
      this.visitBlock(element, style, block, inner);
    }
  }

  /**
   * @param {Element} element
   * @param {Place} place
   */
  keepStack(element, place) {
    const readings = [...element.querySelectorAll('rt')].flatMap((reading) => [...reading.getClientRects()]);
    for (const line of element.getClientRects()) {
      const own = readings.filter(
        (one) => one.left < line.right && one.right > line.left && Math.abs(one.bottom - line.top) < line.height,
      );
      const edges = shifted(own.reduce(union, /** @type {Edges} */ (line)), place);
      if (edges.bottom - edges.top < this.settings.room / 2)
        this.blocks.push({ kind: 'container', ...edges, is_one_line: true });
    }
  }

  /**
   * @param {Element} reading
   * @param {CSSStyleDeclaration} style
   * @param {Place} place
   */
  noteReading(reading, style, { x, y, clip }) {
    const nodes = document.createTreeWalker(reading, NodeFilter.SHOW_TEXT);
    while (nodes.nextNode())
      this.texts.push({
        node: /** @type {Text} */ (nodes.currentNode),
        x,
        y,
        clip,
        fontSize: parseFloat(style.fontSize),
      });
  }

  /**
   * @param {Element} element
   * @param {CSSStyleDeclaration} style
   * @param {Block} block
   * @param {Place} place
   */
  visitBlock(element, style, block, place) {
    const [firstFragment, picturesBefore, outerItems] = [this.fragments.length, this.pictures, place.owner.items];
    const items = /^(table|list|table_head|item|row)$/.test(block.kind) ? [] : outerItems;
    /** @type {Owner} */
    const owner = { runs: [], runIsOpen: false, hasBlocks: false, items };
    this.spaced = true;
    this.visitChildren(element, style, { ...place, owner });
    this.spaced = true;

    const first = this.fragments[firstFragment];
    if (first && (block.kind === 'row' || element.localName === 'li')) outerItems.push(first.middle);
    const isText = owner.runs.length === 1 && !owner.hasBlocks && !/^(row|table|list|table_head)$/.test(block.kind);
    const pictures = this.pictures - picturesBefore;
    if (isText || block.kind !== 'container' || block.inside || pictures) {
      const fragments = isText ? owner.runs[0].fragments : this.fragments.slice(firstFragment);
      refineBlock(block, element, style, { fragments, pictures, items, isText }, this.settings.room);
      block.text = excerpt(fragments, block.kind === 'heading' ? HEADING_LENGTH : EXCERPT_LENGTH);
    }
    for (const run of owner.runs) {
      if (!isText) {
        refineBlock(run.block, element, style, { ...run, pictures: 0, items, isText: true }, this.settings.room);
        run.block.text = excerpt(run.fragments, EXCERPT_LENGTH);
        continue;
      }
      this.dropped.add(run.block);
      // A box may be stretched far past its text, or its text may run out of it.
      const keepsBox = block.boxed || pictures;
      Object.assign(block, keepsBox ? union(block, run.block) : union(run.block, run.block));
    }
  }

  /**
   * @param {Element} element
   * @param {CSSStyleDeclaration} style
   * @param {Place} place
   * @returns {void}
   */
  visitChildren(element, style, place) {
    const frame = frameDocument(element)?.documentElement;
    if (frame) {
      const { left, top } = element.getBoundingClientRect();
      const x = place.x + left + element.clientLeft + parseFloat(style.paddingLeft);
      return this.visit(frame, { ...place, x, y: place.y + top + element.clientTop + parseFloat(style.paddingTop) });
    }
    if (/^(textarea|select)$/.test(element.localName)) return;
    for (const child of childrenOf(element)) {
      if (child.nodeType === Node.ELEMENT_NODE) this.visit(/** @type {Element} */ (child), place);
      else if (child.nodeType === Node.TEXT_NODE) this.addText(/** @type {Text} */ (child), style, place);
    }
  }

  /**
   * @param {Text} node
   * @param {CSSStyleDeclaration} style
   * @param {Place} place
   */
  addText(node, style, { x, y, clip, owner }) {
    if (!/\S/.test(node.data)) {
      this.spaced = true;
      return;
    }
    if (style.visibility !== 'visible') return;
    const [fontSize, bold] = [parseFloat(style.fontSize), parseInt(style.fontWeight) >= 600];
    const text = (this.spaced ? ' ' : '') + node.data;
    this.spaced = false;
    this.texts.push({ node, x, y, clip, fontSize });
    this.range.selectNodeContents(node);
    for (const rect of this.range.getClientRects()) {
      const middle = Math.round((rect.top + rect.height / 2 + y) * 4) / 4;
      const [left, right] = [Math.max(rect.left + x, clip.left), Math.min(rect.right + x, clip.right)];
      if (right - left < 2 || middle < clip.top || middle > clip.bottom) continue;
      const size = Math.min(fontSize, rect.height);
      const edges = { left, top: middle - size * 0.4, right, bottom: middle + size * 0.55 };
      if (!owner.runIsOpen) {
        owner.runs.push({ block: { kind: 'paragraph', ...edges }, fragments: [] });
        this.blocks.push(owner.runs[owner.runs.length - 1].block);
        owner.runIsOpen = true;
      }
      const run = owner.runs[owner.runs.length - 1];
      const fragment = { left, right, middle, size, bold, text, node };
      Object.assign(run.block, union(run.block, edges));
      run.fragments.push(fragment);
      this.fragments.push(fragment);
    }
  }

  /**
   * @param {Element} element
   * @param {Block} block
   * @param {Place} place
   */
  addPicture(element, block, { x, clip }) {
    const shown = intersect(clip, block);
    if (Math.min(shown.right - shown.left, shown.bottom - shown.top) < MIN_PICTURE) return;
    let column = parentOf(element);
    while (column && !column.clientWidth) column = parentOf(column);
    const { left, width } = (column ?? element).getBoundingClientRect();
    const slack = width - (shown.right - shown.left);
    const alignment = slack < 8 ? 0.5 : Math.min(Math.max(Math.round(((shown.left - left - x) / slack) * 2) / 2, 0), 1);
    const text = (element.getAttribute('alt') ?? '').slice(0, EXCERPT_LENGTH).toWellFormed();
    Object.assign(block, shown, { kind: 'picture', element: block.element ?? element.localName, alignment, text });
    this.pictures++;
  }
}

/**
 * @param {Fragment[]} fragments
 * @param {number} length
 * @returns {string}
 */
function excerpt(fragments, length) {
  let text = '';
  /** @type {Text | undefined} */
  let previous;
  for (const fragment of fragments) {
    // A text node that wraps gives its whole text to each of its fragments.
    if (fragment.node !== previous) text += fragment.text.slice(0, 4 * length).replace(/\s+/g, ' ');
    previous = fragment.node;
    if (text.length > length) break;
  }
  return text.replace(/\s+/g, ' ').trim().slice(0, length).toWellFormed();
}

/**
 * Whether an empty box shows a picture. In the print, a tiled or drawn one could not be told from an empty slot.
 * @type {(element: Element, style: CSSStyleDeclaration) => boolean}
 */
const isDrawnInBackground = (element, style) =>
  !element.hasChildNodes() &&
  style.backgroundImage.startsWith('url') &&
  element.clientHeight > MAX_ICON &&
  /static|relative/.test(style.position);
