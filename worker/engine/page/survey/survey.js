// Lists the snapshot's blocks and their lines, which are the hints for the page breaks.

import { PICTURES, styleOf } from '../dom.js';
import { heightOf, intersect, overlap, shifted, union, widthOf } from '../edges.js';
import { closest, isBox, isInline } from '../snapshot/boxes.js';
import { HALF_BODY } from '../snapshot/take.js';
import { settings } from '../state.js';
import { boldLines, describeBlock, refineBlock } from './blocks.js';
/** @import { Edges } from '../edges.js' */
/** @import { Box, Part } from '../snapshot/boxes.js' */
/** @import { Block } from './blocks.js' */

/** @typedef {{ left: number, right: number, middle: number, size: number, bold: boolean, text: string, part: Part }} Fragment a run's share of one line */

/**
 * The block-level box that text belongs to.
 * @typedef {object} Owner
 * @property {{ block: Block, fragments: Fragment[] }[]} runs its stretches of text between child blocks
 * @property {boolean} [runIsOpen]
 * @property {boolean} [hasBlocks]
 * @property {number[]} items shared with the nearest table or list
 */

const [EXCERPT_LENGTH, HEADING_LENGTH] = [80, 200];
/** Smaller pictures are bullets, icons and spacers. An empty box with a background is a picture if it is taller than an icon. */
const [MIN_PICTURE, MAX_ICON] = [20, 64];
/** How far a line's ink reaches above and below its middle, in ems. */
const [ASCENT, DESCENT] = [0.4, 0.55];

export class Survey {
  /** @type {Block[]} */
  blocks = [];
  /** @type {Fragment[]} */
  #fragments = [];
  /** @type {Element[]} the elements that force a page break */
  forcing = [];
  /** @type {Set<Block>} */
  #dropped = new Set();
  #pictures = 0;
  /** Whether white space has come since the last word. */
  #spaced = false;

  /**
   * @param {Box} root
   * @param {Edges} window the part of the strip that is shown
   * @param {Map<Element, Partial<Block>>} wishes what the user's selectors ask for
   */
  constructor(root, window, wishes) {
    this.window = window;
    this.wishes = wishes;
    this.#visit(root, { runs: [], items: [] });
    this.#dropBreaksAfterMasthead();
    const matters = (/** @type {Block} */ block) =>
      block.kind !== 'container' || block.is_one_line || block.boxed || block.before || block.inside || block.after;
    this.blocks = this.blocks.filter((block) => matters(block) && !this.#dropped.has(block));
  }

  /** A break that the site forces before its article would leave the first page to the masthead. */
  #dropBreaksAfterMasthead() {
    const headline = this.blocks.find((block) => block.is_headline);
    if (!headline || headline.top > settings.room || settings.breakBefore.length) return;
    const above = this.blocks.filter((block) => block.top <= headline.top);
    if (above.some((block) => block !== headline && (block.lines?.length ?? 0) > 2 && block.kind === 'paragraph'))
      return;
    for (const block of above) {
      if (block.before === 'force') delete block.before;
      if (block.after === 'force' && block.bottom <= headline.top) delete block.after;
    }
  }

  /** @type {(box: Box, owner: Owner) => void} */
  #visit(box, owner) {
    const { element, tag, place } = box;
    this.#spaced ||= tag === 'br';
    // A reading above its word is no line of the paragraph.
    if (!place || box.display === 'ruby-text') return;
    if (tag === 'ruby' || box.isFormula) this.#keepStack(element, place);
    const wish = this.wishes.get(element);
    const edges = box.edges ?? (wish && shifted(element.getBoundingClientRect(), place));
    if (!edges) return this.#visitChildren(box, owner);

    const style = styleOf(element);
    if (!isInline(box) && !/absolute|fixed/.test(box.position) && style.cssFloat === 'none')
      [owner.runIsOpen, owner.hasBlocks] = [false, true];
    const block = isInline(box) ? { kind: 'container', ...edges } : describeBlock(box, style, edges, this.forcing);
    this.blocks.push(Object.assign(block, wish));
    // In the print, a tiled or drawn background could not be told from an empty slot.
    const isGround =
      box.isShape &&
      heightOf(edges) > MAX_ICON &&
      /static|relative/.test(box.position) &&
      style.backgroundImage.startsWith('url');
    const isTurned = tag === 'table' && style.writingMode === 'sideways-lr';
    const isDrawnFormula = box.isFormula && box.children.some((part) => isBox(part) && part.tag === 'svg');
    if ((tag === 'iframe' && !box.children.length) || Reflect.get(element, 'naturalWidth') <= 1)
      block.inside ??= 'avoid';
    else if (PICTURES.has(tag) || isGround || isDrawnFormula || isTurned) this.#addPicture(box, block);
    else if (isInline(box)) this.#visitChildren(box, owner);
    else this.#visitBlock(box, style, block, owner.items);
    return undefined;
  }

  /** @type {(element: Element, origin: { x: number, y: number }) => void} It is one line to the reader, whatever gaps it has. */
  #keepStack(element, origin) {
    const readings = [...element.querySelectorAll('rt')].flatMap((reading) => [...reading.getClientRects()]);
    for (const line of element.getClientRects()) {
      const own = readings.filter(
        (one) => one.left < line.right && one.right > line.left && Math.abs(one.bottom - line.top) < line.height,
      );
      const edges = shifted(own.reduce(union, /** @type {Edges} */ (line)), origin);
      if (heightOf(edges) < settings.room / 2) this.blocks.push({ kind: 'container', ...edges, is_one_line: true });
    }
  }

  /** @type {(box: Box, style: CSSStyleDeclaration, block: Block, outerItems: number[]) => void} */
  #visitBlock(box, style, block, outerItems) {
    const [firstFragment, picturesBefore] = [this.#fragments.length, this.#pictures];
    const items = /^(table|list|table_head|item|row)$/.test(block.kind) ? [] : outerItems;
    /** @type {Owner} */
    const owner = { runs: [], items };
    this.#spaced = true;
    this.#visitChildren(box, owner);
    this.#spaced = true;

    const first = this.#fragments[firstFragment];
    if (first && (block.kind === 'row' || box.tag === 'li')) outerItems.push(first.middle);
    const isText = owner.runs.length === 1 && !owner.hasBlocks && !/^(row|table|list|table_head)$/.test(block.kind);
    const pictures = this.#pictures - picturesBefore;
    if (isText || block.kind !== 'container' || block.inside || pictures) {
      const fragments = isText ? owner.runs[0].fragments : this.#fragments.slice(firstFragment);
      refineBlock(block, box, style, { fragments, pictures, items, isText });
      block.text = excerpt(fragments, block.kind === 'heading' ? HEADING_LENGTH : EXCERPT_LENGTH);
    }
    for (const run of owner.runs) {
      if (isText) {
        this.#dropped.add(run.block);
        // A box may be stretched far past its text, or its text may run out of it.
        Object.assign(block, union(block.boxed || pictures ? block : run.block, run.block));
      } else {
        refineBlock(run.block, box, style, { ...run, pictures: 0, items, isText: true });
        run.block.text = excerpt(run.fragments, EXCERPT_LENGTH);
      }
      if ((isText ? block : run.block).kind === 'paragraph')
        this.blocks.push(
          ...boldLines(run.fragments).map((line) => ({ kind: 'lead_in', ...inkOf(line), lines: [line.middle] })),
        );
    }
  }

  /** @type {(box: Box, owner: Owner) => void} */
  #visitChildren(box, owner) {
    for (const part of box.isFormula ? [box] : box.children) {
      if (isBox(part) && part !== box) this.#visit(part, owner);
      else this.#addText(part, owner);
    }
  }

  /** @type {(part: Part, owner: Owner) => void} */
  #addText(part, owner) {
    const { entry } = part;
    const text = (this.#spaced ? ' ' : '') + (isBox(part) ? '' : part.text);
    this.#spaced = !entry;
    for (const body of entry && entry.flaw !== 'faded' ? entry.parts : []) {
      if (!entry || widthOf(body) < 2 || !overlap(body, this.window)) continue;
      const [middle, size] = [
        Math.round((body.top + body.bottom) * 2) / 4,
        Math.min(entry.size, heightOf(body) / (2 * HALF_BODY)),
      ];
      const fragment = { left: body.left, right: body.right, middle, size, bold: !!entry.isBold, text, part };
      if (!owner.runIsOpen) {
        owner.runs.push({ block: { kind: 'paragraph', ...inkOf(fragment) }, fragments: [] });
        this.blocks.push(owner.runs[owner.runs.length - 1].block);
        owner.runIsOpen = true;
      }
      const run = owner.runs[owner.runs.length - 1];
      Object.assign(run.block, union(run.block, inkOf(fragment)));
      run.fragments.push(fragment);
      this.#fragments.push(fragment);
    }
  }

  /** @type {(box: Box, block: Block) => void} */
  #addPicture({ element, parent, place }, block) {
    const shown = intersect(intersect(place?.clip ?? block, this.window), block);
    if (place?.faded || Math.min(widthOf(shown), heightOf(shown)) < MIN_PICTURE) return;
    const column = closest(parent, (outer) => outer.edges && widthOf(outer.edges))?.edges ?? shown;
    const slack = widthOf(column) - widthOf(shown);
    const alignment =
      slack < 8 ? 0.5 : Math.min(Math.max(Math.round(((shown.left - column.left) / slack) * 2) / 2, 0), 1);
    const text = (element.getAttribute('alt') ?? '').slice(0, EXCERPT_LENGTH).toWellFormed();
    Object.assign(block, shown, { kind: 'picture', element: block.element ?? element.localName, alignment, text });
    this.#pictures++;
  }
}

/** @type {(fragment: Fragment) => Edges} */
const inkOf = ({ left, right, middle, size }) => ({
  left,
  top: middle - size * ASCENT,
  right,
  bottom: middle + size * DESCENT,
});

/** @type {(fragments: Fragment[], length: number) => string} */
function excerpt(fragments, length) {
  let text = '';
  for (let at = 0; at < fragments.length && text.length <= length; at++) {
    // A run that wraps gives its whole text to each of its fragments.
    if (fragments[at].part !== fragments[at - 1]?.part)
      text += fragments[at].text.slice(0, 4 * length).replace(/\s+/g, ' ');
  }
  return text.replace(/\s+/g, ' ').trim().slice(0, length).toWellFormed();
}
