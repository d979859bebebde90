// Reads what the finder has kept into typed blocks. What is drawn as a list, a mark or a listing is one, whatever its tags.

import { matching, styleOf } from '../dom.js';
import { heightOf, widthOf } from '../edges.js';
import { isHeading } from '../find/census.js';
import { isNamed } from '../find/words.js';
import { closest, contains, isBox, isInline, kind, textOf } from '../snapshot/boxes.js';
import { settings, unloaded } from '../state.js';
import { isPixel, sourceOf } from '../wake/files.js';
import { arrange } from './arrange.js';
import { codeOf, isListing } from './code.js';
import { containerOf } from './containers.js';
import { Flow } from './flow.js';
import { Generated, ICON_FACE } from './generated.js';
import { joined, looks, withoutUniform } from './model.js';
import { Notes } from './notes.js';
import {
  embedOf,
  formulaOf,
  groundOf,
  isDrawing,
  isGauge,
  isMedia,
  isPicture,
  isPlaceholder,
  isSeen,
  isSmall,
  pictureOf,
  twinOf,
} from './pictures.js';
import { Styles } from './styles.js';
import { rowsOf, tableOf } from './tables.js';
/** @import { Finding } from '../find/find.js' */
/** @import { Box, Part, Run } from '../snapshot/boxes.js' */
/** @import { Entry } from '../snapshot/take.js' */
/** @import { Block, Loaded, Span } from './model.js' */

/** Boxes inside more than this many lists, quotations and the like are read as plain paragraphs. */
const MAX_DEPTH = 10;
/** Boxes side by side with fewer letters than this are one line. */
const MAX_ROW = 200;
/** In ems. A square picture up to this size, beside a name, is its portrait. */
const MAX_PORTRAIT = 8;
/** The code points that icon fonts use. */
const ICON_LETTER = /[\ue000-\uf8ff]/;

const isOwnBlock = kind('h1 h2 h3 h4 h5 h6 pre table blockquote figcaption dt hr');
const isCell = kind('td th [cell] [gridcell]');

export class Reader {
  /** @type {Map<Entry, string>} what it leaves out on purpose, each with its rule */
  dropped = new Map();
  /** @type {Set<Part>} */
  #skipped = new Set();
  #depth = 0;
  /** Whether boxes are being read as parts of one line. */
  #isInLine = false;

  /**
   * @param {Finding} finding
   * @param {Loaded} loaded
   */
  constructor(finding, loaded) {
    const { census } = finding;
    this.finding = finding;
    this.census = census;
    this.loaded = loaded;
    const passages = census.passages.filter(({ box }) => !this.isSkipped(box));
    const bySize = [...Map.groupBy(passages, ({ size }) => size).values()];
    const weightOf = (/** @type {typeof passages} */ all) =>
      all.reduce((sum, one) => sum + one.prose + one.letters / 10, 0);
    const usual = bySize.sort((a, b) => weightOf(b) - weightOf(a))[0] ?? [];
    /** The size of the article's type. */
    this.em = usual[0]?.size || 16;
    const paragraphs = usual.filter(({ prose }) => prose);
    this.usual = styleOf((paragraphs[paragraphs.length >> 1]?.box ?? finding.core).element);
    this.styles = new Styles(this.usual, census.own);
    this.linked = new Set(
      census.snapshot.boxes.flatMap((box) => (box.href.includes('#') ? (this.styles.targetOf(box) ?? []) : [])),
    );
    const wishes = {
      keep: settings.keepTogether,
      keep_with_next: settings.keepWithNext,
      break_before: settings.breakBefore,
    };
    this.wishes = Object.entries(wishes).map(([wish, selectors]) => ({ wish, elements: new Set(matching(selectors)) }));
    this.generated = new Generated(census.snapshot.boxes);
    this.notes = new Notes(this);
  }

  /** @type {(part: Part) => boolean} */
  skips(part) {
    return this.finding.leftOut.has(part) || this.#skipped.has(part) || (isBox(part) && part.display === 'none');
  }

  /** @type {(box: Box, until?: Box) => boolean} whether it is skipped, or a box around it within `until` is */
  isSkipped(box, until) {
    return closest(box, (outer) => outer === until || this.skips(outer)) !== until;
  }

  /** @type {(rule: string, part: Part) => void} leaves it out on purpose */
  drop(rule, part) {
    this.#skipped.add(part);
    if (part.entry) this.dropped.set(part.entry, rule);
    if (isBox(part)) for (const child of part.children) this.drop(rule, child);
  }

  /** @type {(lines: Block[]) => Span[]} as one line of a title block or of a post's head, which has no pictures or links */
  asCredits(lines) {
    for (const entry of lines.flatMap((line) => looks.get(line)?.entries ?? []))
      if (entry.kind === 'picture') this.dropped.set(entry, 'portrait');
    const spans = joined(
      lines.map((line) => withoutUniform(line, 'bold', 'italic')),
      ' · ',
    ).filter((span) => !span.picture);
    return spans.map((span) => ({ ...span, text: span.text?.replaceAll('\n', ' · '), link: undefined }));
  }

  /** @type {(box: Box) => Block[]} */
  blocksIn(box) {
    const [flow, wasInLine] = [new Flow(), this.#isInLine];
    [this.#depth, this.#isInLine] = [this.#depth + 1, isHeading(box) || box === this.finding.headline];
    this.#visitChildren(box, flow);
    [this.#depth, this.#isInLine] = [this.#depth - 1, wasInLine];
    const blocks = flow.finish();
    return arrange(closest(box, isCell) ? blocks : blocks.flatMap((block) => this.#withoutLoneIcons(block)), this.em);
  }

  /** @type {(block: Block) => Block[]} Small pictures with no words beside them are a site's ornaments, unless they are wide. */
  #withoutLoneIcons(block) {
    const spans = block.kind === 'paragraph' ? (block.spans ?? []) : [];
    if (!spans.length || spans.some((span) => !span.picture && span.text?.trim() !== '')) return [block];
    const [first] = spans.flatMap((span) => span.picture ?? []);
    if (first.width > (MAX_PORTRAIT * this.em) / 2 && first.height > (first.is_held ? this.em : this.em / 2))
      return spans.length === 1 ? [{ kind: 'figure', picture: first, anchors: block.anchors }] : [block];
    for (const entry of looks.get(block)?.entries ?? []) this.dropped.set(entry, 'icon');
    return [];
  }

  /** @type {(box: Box, flow: Flow) => void} */
  #visitChildren(box, flow) {
    const isQuoted = box.tag === 'q';
    if (isQuoted) flow.add({ text: '“' });
    flow.addText(this.generated.markerOf(box), {});
    this.#addGenerated(box, '::before', flow);
    for (const part of box.children) this.#visit(part, flow);
    this.#addGenerated(box, '::after', flow);
    if (isQuoted) flow.add({ text: '”' });
  }

  /** @type {(box: Box, pseudo: string, flow: Flow) => void} what a style sheet writes in it, such as a tick */
  #addGenerated(box, pseudo, flow) {
    if (this.census.of(box).letters) {
      const label = this.generated.labelOf(box, pseudo);
      const isOwnLine =
        !!label && box.tag !== 'li' && !this.#isInLine && this.census.passagesIn(box)[0]?.box !== box && !isInline(box);
      flow.addText(label, this.styles.of(box));
      return isOwnLine ? flow.end() : undefined;
    }
    if (!box.names || box.children.some(isBox)) return;
    const { text = '', style } = this.generated.shown(box, pseudo) ?? {};
    if (style?.content.startsWith('counter') && !closest(box, isCell)) return;
    if (!closest(box, isCell) && !/^[\p{L}\p{N}✓✔✗✘★☆]/u.test(text)) return;
    if (ICON_LETTER.test(text)) flow.add({ picture: pictureOf(box) });
    else flow.addText(text, this.styles.of(box));
  }

  /** @type {(part: Part, flow: Flow) => void} */
  #visit(part, flow) {
    const note = isBox(part) ? this.notes.calls.get(part) : undefined;
    if (note !== undefined) {
      if (!this.notes.taken.has(part)) this.drop('note-marks', part);
      return flow.add({ note });
    }
    if (this.skips(part) || this.notes.taken.has(part) || part === this.finding.headline) return undefined;
    if (!isBox(part)) return this.#addRun(part, flow);
    const name = part.id || (part.tag === 'a' && part.element.getAttribute('name'));
    const isNamedPlace = name && (this.linked.has(`#${name}`) || isHeading(part));
    const isBlock = this.#isBlock(part);
    if (isBlock) flow.end();
    if (isNamedPlace) flow.anchors.push(name);
    const wishes = this.wishes.filter(({ elements }) => elements.has(part.element)).map(({ wish }) => wish);
    if (!wishes.length || !isBlock) return this.#visitBox(part, isBlock, flow);
    const inner = new Flow();
    this.#visitBox(part, isBlock, inner);
    return flow.push({ kind: 'group', wishes, blocks: arrange(inner.finish(), this.em) });
  }

  /** @type {(box: Box) => boolean} whether it parts the words before it from those after it */
  #isBlock(box) {
    const { letters } = this.census.of(box);
    if (this.#isInLine || box.isFormula || box.display === 'contents' || /^(br|input|ruby|rt)$/.test(box.tag))
      return false;
    if (isInline(box))
      return (
        box.display !== 'inline' &&
        !this.#isOneLine(box) &&
        this.census.has(box, (one) => !isInline(one) && this.census.of(one).letters)
      );
    // An initial, or a picture that the words flow around.
    const isAside = box.position === 'absolute' || styleOf(box.element).cssFloat !== 'none';
    return !(isAside && letters <= 2 && closest(box.parent, kind(letters ? 'p' : 'p li')));
  }

  /** @type {(box: Box) => boolean} whether all its words are level with one another */
  #isOneLine(box) {
    const { letters, pictures } = this.census.of(box);
    if (!letters || letters > MAX_ROW || pictures) return false;
    const parts = this.census.passagesIn(box).flatMap(({ runs }) => runs.flatMap((run) => run.entry?.parts ?? []));
    const isLevel = parts.every(({ top, bottom }) => top < parts[0].bottom && bottom > parts[0].top);
    return (
      isLevel &&
      !this.census.has(
        box,
        (one) => one !== box && (isOwnBlock(one) || one.display === 'list-item' || one === this.finding.headline),
      )
    );
  }

  /** @type {(box: Box, isBlock: boolean, flow: Flow) => void} */
  #visitBox(box, isBlock, flow) {
    const { census } = this;
    if (box.tag === 'br') return this.#isInLine ? flow.space() : flow.lineBreak();
    if (box.type) return this.#addField(box, flow);
    if (box.isFormula) return this.#addFormula(box, flow);
    if (isPicture(box) || (closest(box, isCell) && isGauge(box, census))) return this.#addPicture(box, flow);
    if (box.tag === 'ruby') return this.#addRuby(box, flow);
    if (this.#isIconWord(box) || isPermalink(box) || isSwitch(box)) return this.drop('icon', box);
    const holdsArticle = contains(box, this.finding.core) || contains(box, this.finding.headline);
    const ground = holdsArticle ? undefined : groundOf(box, census);
    if (ground && this.loaded.missing.includes(ground)) return void unloaded.add(ground);
    if (isMedia(box) && this.loaded.frames[sourceOf(box.element)] === false) return this.drop('adverts', box);
    if (isMedia(box) || ground || (!holdsArticle && !this.#isInLine && isDrawing(box, census))) {
      const block = !isSeen(box)
        ? undefined
        : isMedia(box)
          ? embedOf(box, this.loaded)
          : { kind: 'figure', picture: pictureOf(box, ground) };
      return block && this.#addFigure(box, block, flow);
    }
    const blocks = isBlock && this.#depth < MAX_DEPTH ? this.#blocksFor(box) : undefined;
    if (blocks) return flow.push(...blocks);
    const wasInLine = this.#isInLine;
    const isParted = !isInline(box) && census.of(box).letters > 2;
    this.#isInLine ||= box.display !== 'inline' && census.passagesIn(box).length > 1 && this.#isOneLine(box);
    if (isParted || (wasInLine && !isInline(box))) flow.space();
    this.#visitChildren(box, flow);
    if (isParted || (wasInLine && !isInline(box))) flow.space();
    this.#isInLine = wasInLine;
    return isBlock ? flow.end() : undefined;
  }

  /** @type {(box: Box) => Block[] | undefined} undefined for a box that only holds other things */
  #blocksFor(box) {
    if (isListing(box, this.census)) return [codeOf(box, this) ?? []].flat();
    const rows = rowsOf(box, this);
    if (!rows) return containerOf(box, this);
    const table = tableOf(box, rows, this);
    if (table.rows.flat().every((/** @type {Block} */ cell) => !cell.blocks?.length)) return table.caption;
    // Numbered equations are often laid out as a table.
    const lines = table.rows
      .map((/** @type {{ blocks: Block[] }[]} */ cells) => cells.flatMap((cell) => cell.blocks))
      .filter((/** @type {Block[]} */ all) => all.length);
    const isEquation = (/** @type {Block[]} */ all) =>
      all.every(
        (block) =>
          block.kind === 'formula' ||
          block.spans?.every((span) => span.formula || /^\s*(\(.{1,8}\))?\s*$/.test(span.text ?? '.')),
      );
    if (
      table.head ||
      table.caption?.length ||
      !this.census.has(box, (one) => one.isFormula) ||
      !lines.every(isEquation) ||
      lines.some((/** @type {Block[]} */ all) => all.length > 2)
    )
      return [table];
    return lines.flatMap((/** @type {Block[]} */ all) =>
      all.map((block) => Object.assign(block, { isDisplayed: true })),
    );
  }

  /** @type {(run: Run, flow: Flow) => void} */
  #addRun(run, flow) {
    const isWords = !!run.text.trim();
    if (isWords && !this.census.of(run).letters) return;
    const style = this.styles.of(run.parent);
    const keepsBreaks =
      run.text.includes('\n') && !this.#isInLine && styleOf(run.parent.element).whiteSpaceCollapse !== 'collapse';
    for (const [at, line] of (keepsBreaks ? run.text.split('\n') : [run.text]).entries()) {
      if (at) flow.lineBreak();
      flow.addText(line, style, run.entry);
    }
  }

  /** @type {(box: Box, flow: Flow) => void} */
  #addField({ element, type }, flow) {
    const { checked, value } = /** @type {HTMLInputElement} */ (element);
    if (!element.checkVisibility({ opacityProperty: true }) || element.offsetWidth < 4) return;
    if (type === 'checkbox') flow.addText(checked ? '☑ ' : '☐ ', {});
    else if (type === 'readonly' && !element.matches('[type=password], [type=checkbox]'))
      flow.addText(` ${value} `, { marks: ['code'] });
  }

  /** @type {(box: Box, flow: Flow) => void} */
  #addRuby(box, flow) {
    let base = '';
    for (const part of box.children.filter((one) => !this.skips(one))) {
      if (!isBox(part) || part.tag !== 'rt') base += textOf(part);
      else if (base) (flow.add({ ruby: [base, textOf(part)], ...this.styles.of(box) }), (base = ''));
    }
    flow.addText(base, this.styles.of(box));
  }

  /** @type {(box: Box, flow: Flow) => void} */
  #addFormula(box, flow) {
    if (!box.entry || box.entry.flaw === 'masked' || !isSeen(box)) return;
    const formula = formulaOf(pictureOf(box), box.element);
    const holder = box.parent && this.census.of(box.parent).letters === this.census.of(box).letters ? box.parent : box;
    const isDisplayed = !/^(inline|math$)/.test(box.display) || (!isInline(holder) && !/^(td|th|li)$/.test(holder.tag));
    if (isDisplayed && !this.#isInLine) flow.push({ kind: 'formula', formula, number: '' });
    else flow.add({ formula }, box.entry);
  }

  /** @type {(box: Box, flow: Flow) => void} */
  #addPicture(box, flow) {
    const { census, em } = this;
    const image = /** @type {HTMLImageElement} */ (box.element);
    const source = box.tag === 'img' ? image.currentSrc : '';
    if (box.tag === 'img' && image.naturalWidth <= 1) {
      if (!image.naturalWidth && !isPixel(image) && image.checkVisibility())
        unloaded.add((source || image.src).split('#')[0]);
      // Among words, its description may stand for a formula or a symbol.
      const isSymbol =
        image.alt.length < MAX_ROW / 4 && (flow.isOpen || closest(box, isCell)) && isSmall(box, census, em);
      return isSymbol ? flow.addText(image.alt, this.styles.of(box)) : undefined;
    }
    if (!isSeen(box) || !box.edges) return undefined;
    if (box.tag === 'img' && isPlaceholder(box, census)) return this.drop('repeat', box);
    if (this.#isPortrait(box)) return this.drop('portrait', box);
    const [twin, isInLine] = [twinOf(box), isSmall(box, census, em)];
    if (twin) {
      const formula = formulaOf(pictureOf(box, source), twin);
      const isDisplayed = !this.#isInLine && (!isInline(box) || twin.getAttribute('display') === 'block');
      return isDisplayed ? flow.push({ kind: 'formula', formula, number: '' }) : flow.add({ formula }, box.entry);
    }
    if (!isInLine) return this.#addFigure(box, { kind: 'figure', picture: pictureOf(box, source) }, flow);
    const label = closest(
      box,
      (outer) => outer.href || isHeading(outer) || /^(button|summary|figcaption)$/.test(outer.tag),
    );
    const isOrnament = box.tag === 'svg' && label && !closest(box, isCell) && widthOf(box.edges) < 2 * em;
    return isOrnament ? this.drop('icon', box) : flow.add({ picture: pictureOf(box, source) }, box.entry);
  }

  /** @type {(box: Box, block: Block, flow: Flow) => void} */
  #addFigure(box, block, flow) {
    if (box.edges) looks.set(block, { box, entries: [], edges: box.edges, size: 0, lines: 0 });
    flow.defer(block);
  }

  /** @type {(box: Box) => boolean} whether it is a small square picture beside an author's name */
  #isPortrait(box) {
    const { first, posts, signs, nameIn } = this.finding;
    const [width, height] = box.edges ? [widthOf(box.edges), heightOf(box.edges)] : [0, 0];
    if (height > MAX_PORTRAIT * this.em || height < 1.4 * this.em || Math.abs(width - height) > height / 5)
      return false;
    const card = closest(box, (outer) => this.census.of(outer).letters);
    if (!card || this.census.of(card).letters > MAX_ROW)
      return !!closest(box, (outer) => isNamed.portrait(outer) && !this.census.of(outer).letters);
    const isSigned = signs.some((sign) => contains(card, sign)) || isNamed.byline(card) || isNamed.portrait(box);
    return closest(box, (outer) => posts.includes(outer)) ? !!nameIn(card) : box.order < first.order && isSigned;
  }

  /** @type {(box: Box) => boolean} whether an icon font draws its word as a picture */
  #isIconWord(box) {
    if (box.children.length !== 1 || isBox(box.children[0]) || !/^\S{1,30}$/.test(textOf(box)) || closest(box, isCell))
      return false;
    return ICON_FACE.test(styleOf(box.element).fontFamily);
  }
}

/** @type {(box: Box) => boolean} whether it is the sign with which a heading links to itself */
const isPermalink = (box) =>
  box.href.includes('#') &&
  /^[#¶§🔗\u200b]*$/u.test(textOf(box)) &&
  !!closest(box, (outer) => isHeading(outer) || outer.tag === 'dt');

/** @type {(box: Box) => boolean} whether it is the sign that opens something */
const isSwitch = (box) => box.tag === 'label' && box.children.length === 1 && /^[^\p{L}\p{N}]$/u.test(textOf(box));
