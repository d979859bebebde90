// Finds an article's notes and the marks that call them: endnotes, pop-up notes and sidenotes alike.

import { styleOf, wordsOf } from '../dom.js';
import { isButton } from '../find/census.js';
import { PHRASES, isNamed } from '../find/words.js';
import { closest, contains, isBox, isInline, kind, lineage, textOf } from '../snapshot/boxes.js';
import { readTree } from '../snapshot/tree.js';
import { Flow } from './flow.js';
import { shiftOf } from './styles.js';
/** @import { Box, Part } from '../snapshot/boxes.js' */
/** @import { Block } from './model.js' */
/** @import { Reader } from './reader.js' */

/** @typedef {{ mark: string, body: Box | Element | string, calls: Box[] }} Found the body is an element if it is hidden */

const MARK = /^[[(]?\s*(?:\p{L}{1,5} ?(?=\d))?(\d{1,3}|[a-z]|[ivx]{1,5}|[*∗†‡§¶]{1,3})\s*[\])]?\.?$/iu;
const BACK = /^([\s↩↵↑⤴⇑^«←]\p{M}?)+\d?$/u;
/** A note's own mark and its link back have no more letters than this, and a note has more. */
const MAX_MARK = 8;
const MAX_TITLE = 40;
/** In a list of notes, at least this share is called from the text. */
const MIN_CALLED = 0.75;

const isNotNote = kind('figure h1 h2 h3 h4 h5 h6');

export class Notes {
  /** @type {Map<Box, number>} the note that each mark calls */
  calls = new Map();
  /** @type {Found[]} */
  #found = [];
  /** @type {Set<Part>} what is set as a note, and so not where it stands */
  taken = new Set();

  /** @type {Set<Box>} the notes whose mark is not among their words */
  #labelled = new Set();

  /** @type {Set<Box>} the lists of works that are cited */
  bibliographies = new Set();

  /** @param {Reader} reader */
  constructor(reader) {
    this.reader = reader;
    const { census } = reader;
    const kept = census.snapshot.boxes.filter((box) => box.parent && !reader.isSkipped(box.parent));
    const endnotes = Map.groupBy(this.#findLinked(kept), ({ body }) => (isPlaced(body) ? listOf(body) : undefined));
    for (const [list, all] of endnotes) {
      if (!list || !this.#isBibliography(list, all)) this.#found.push(...all);
      else this.#keepAtEnd(list, all);
    }
    for (const { body } of this.#found) if (isPlaced(body)) this.taken.add(body);
    for (const box of kept) if (!closest(box, (outer) => this.taken.has(outer))) this.#findInPlace(box);
    const isInNote = (/** @type {Box} */ call) => closest(call.parent, (outer) => this.taken.has(outer));
    for (const { body, calls } of this.#found) if (calls.every(isInNote) && isPlaced(body)) this.taken.delete(body);
    this.#found = this.#found.filter(({ body, calls }) =>
      !isPlaced(body) ? !calls.every(isInNote) : this.taken.has(body),
    );
    for (const [at, { calls }] of this.#found.entries())
      for (const call of calls) if (!isInNote(call)) this.calls.set(call, at);
  }

  /** @type {(box: Box) => string | undefined} the number or sign in it, if it looks like the call of a note */
  #markOf(box) {
    if (this.reader.census.of(box).letters > MAX_MARK || !isInline(box)) return undefined;
    const text = textOf(box);
    const isRaised = () =>
      [...lineage(box).slice(0, 3), ...box.children.filter(isBox)].some((one) => shiftOf(one) === 'raised');
    const mark = MARK.exec(text)?.[1];
    return mark && (/^[[*†‡]/.test(text) || isNamed.footnote(box) || isRaised() || /\[$/.test(textBefore(box)))
      ? mark
      : undefined;
  }

  /** @type {(kept: Box[]) => Found[]} the notes that marks link to */
  #findLinked(kept) {
    const { census, styles } = this.reader;
    const named = new Map(
      census.snapshot.boxes
        .toReversed()
        .map((box) => [box.id || (box.tag === 'a' && box.element.getAttribute('name')), box]),
    );
    const nameOf = (/** @type {Box} */ box) =>
      box.href
        ? /^#(.+)/.exec(styles.targetOf(box) ?? '')?.[1]
        : isButton(box) || box.tag === 'sup'
          ? referenceOf(box.element)
          : undefined;
    const links = kept.filter((box) => !this.reader.skips(box) && nameOf(box) && this.#markOf(box));
    const found = [...Map.groupBy(links, nameOf)].flatMap(([name, calls]) => {
      const [target, hidden] = [named.get(name ?? ''), document.getElementById(name ?? '')];
      const isShown = target && target.display !== 'none' && !target.place?.faded;
      const body = isShown ? this.#bodyAt(target, calls[0]) : hidden && wordsOf(hidden) ? hidden : undefined;
      return body ? [{ mark: this.#markOf(calls[0]) ?? '', body, calls }] : [];
    });
    // Notes that share one box cannot be told apart.
    const uses = Map.groupBy(found, ({ body }) => body);
    const holders = new Set(found.flatMap(({ body }) => (isPlaced(body) ? lineage(body.parent) : [])));
    return found.filter(({ body }) => uses.get(body)?.length === 1 && !(isPlaced(body) && holders.has(body)));
  }

  /** @type {(target: Box, call: Box) => Box | undefined} the box that starts at a link's target, after the link */
  #bodyAt(target, call) {
    const { census } = this.reader;
    const term = closest(target, kind('dt'));
    const isWhole = (/** @type {Box} */ box) => kind('li aside')(box) || census.of(box).letters > MAX_MARK;
    const body = term
      ? term.parent?.children.filter(isBox).find((part) => part.order > term.order)
      : closest(target, (box) => isWhole(box) && (!isInline(box) || (box === target && !box.href)));
    const first = body && census.passagesIn(closest(body, (box) => !isInline(box)) ?? body)[0]?.runs[MAX_MARK / 2];
    const isAtStart = body && (isInline(body) || !first || first.order >= target.order);
    if (
      !body ||
      body.order < call.last ||
      !isAtStart ||
      census.has(body, isNotNote) ||
      contains(body, this.reader.finding.core)
    )
      return undefined;
    return body.parent?.tag === 'li' && census.of(body).letters + MAX_MARK > census.of(body.parent).letters
      ? body.parent
      : body;
  }

  /** @type {(list: Box, notes: Found[]) => boolean} */
  #isBibliography(list, notes) {
    const { census } = this.reader;
    const heading = census.passages.findLast(
      ({ box }) => box.order < /** @type {Box} */ (notes[0].body).order && !contains(list, box),
    );
    const title = heading && heading.letters < MAX_TITLE ? textOf(heading.runs[0]) : '';
    const around = lineage(/** @type {Box} */ (notes[0].body)).slice(0, 4);
    if (PHRASES.notes.test(title)) return false;
    if (PHRASES.sources.test(title) || around.some(isNamed.bibliography)) return true;
    if (around.some(isNamed.footnote) || list.tag !== 'ol') return false;
    const items = list.children.filter((part) => census.of(part).letters);
    return (
      notes.length < MIN_CALLED * items.length ||
      notes.filter(({ calls }) => calls.length > 1).length > notes.length / 3
    );
  }

  /** @type {(list: Box, works: Found[]) => void} On paper, their links back to the text are of no use. */
  #keepAtEnd(list, works) {
    this.bibliographies.add(list);
    const { census } = this.reader;
    const isBack = (/** @type {Box} */ box) =>
      census.of(box).letters < 3 * MAX_MARK && (isNamed.back(box) || (box.href && BACK.test(textOf(box))));
    for (const { body } of works)
      if (isPlaced(body)) for (const link of census.inside(body, isBack)) this.reader.drop('note-marks', link);
  }

  /** @param {Box} box a sidenote, a pop-up beside its mark, or a mark with its note in an attribute */
  #findInPlace(box) {
    const { census } = this.reader;
    const line = box.parent && closest(box.parent, (outer) => !isInline(outer));
    const isInText = () => !!line && kind('p li dd')(line) && census.of(line).letters > census.of(box).letters;
    const isNamedSo = isNamed.footnote(box) || (isNamed.popUp(box) && !!this.#markBefore(box));
    if (!isNamedSo && box.tag !== 'sup' && box.tag !== 'span' && box.tag !== 'small' && !isButton(box)) return;
    if (!isInText() || census.has(box, (one) => one.tag === 'img' || (one.isFormula && box.display === 'none'))) return;
    const own = this.#markOf(box);
    const sentence = isNamed.footnote(box) ? /\p{L}\S* \S/u : /\p{L}+ \p{L}+ \S+ \S+/u;
    const attributes = Object.entries({ ...box.element.dataset, title: box.element.title });
    const stated =
      (own || isButton(box)) &&
      (attributes.find(([name, text]) => /^(foot)?note(Content|Text)$/.test(name) && text) ??
        attributes.find(([, text]) => own && sentence.test(text)))?.[1];
    if (stated && !box.href && !census.has(box, (one) => one.href) && (isButton(box) || !this.reader.skips(box)))
      return void this.#found.push({ mark: own ?? '', body: stated.replace(/<[^>]*>/g, ''), calls: [box] });
    const isHidden = box.display === 'none' || !census.of(box).letters;
    const isAside = box.position === 'absolute' || styleOf(box.element).cssFloat !== 'none';
    const length = isHidden ? wordsOf(box.element).length : census.of(box).letters;
    const isNote = isHidden ? isNamedSo : isAside || (isNamedSo && !isInline(box));
    if (!isNote || length <= MAX_MARK || (!isHidden && this.reader.skips(box))) return;
    const call = this.#markBefore(box);
    if (call && this.#found.some(({ calls }) => calls.some((one) => contains(call, one)))) return;
    this.taken.add(box);
    this.#found.push({
      mark: (call && this.#markOf(call)) ?? '',
      body: isHidden ? box.element : box,
      calls: [call ?? box],
    });
  }

  /** @type {(box: Box) => Box | undefined} */
  #markBefore(box) {
    const before = box.parent?.children.findLast(
      (part) => part.order < box.order && this.reader.census.of(part).letters,
    );
    return before && isBox(before) && this.#markOf(before) && !this.reader.skips(before) ? before : undefined;
  }

  /** @returns {{ mark: string, blocks: Block[] }[]} */
  read() {
    return this.#found.map(({ mark, body }) => {
      const blocks =
        typeof body === 'string'
          ? [{ kind: 'paragraph', spans: [{ text: body }] }]
          : isPlaced(body)
            ? this.#readPlaced(body, mark)
            : this.#readHidden(body);
      const spans = blocks[0]?.spans ?? [];
      // A note that is numbered in another way may start with its number by chance, as in "1 in 5".
      const isNumbered = !isPlaced(body) || this.#labelled.has(body);
      const own = (isNumbered ? /^\s*(\S+?(?=[.:]\s)|\S+[\])])[.:]?(\s+|$)/ : /^\s*(\S+?)[.:]?(\s+|$)/).exec(
        spans[0]?.text ?? '',
      );
      if (own && mark && own[1].replace(/[[\]()]/g, '') === mark) spans[0].text = spans[0].text?.slice(own[0].length);
      if (spans[0]?.text) spans[0].text = spans[0].text.replace(/^[.:)\]]\s+/, '');
      return { mark, blocks };
    });
  }

  /** @type {(body: Box, mark: string) => Block[]} */
  #readPlaced(body, mark) {
    const { census, styles } = this.reader;
    const isBack = (/** @type {Box} */ link) =>
      link.href &&
      styles.targetOf(link)?.[0] === '#' &&
      (link.role === 'doc-backlink' ||
        BACK.test(textOf(link)) ||
        !textOf(link) ||
        MARK.exec(textOf(link))?.[1] === mark ||
        (isNamed.back(link) && census.of(link).letters < 3 * MAX_MARK));
    const isLabel = (/** @type {Box} */ box) =>
      box !== body &&
      MARK.exec(textOf(box))?.[1] === mark &&
      census.passagesIn(body)[0]?.runs[0].order <= box.last &&
      census.passagesIn(body)[0]?.runs[0].order >= box.order;
    for (const part of census.inside(
      body,
      (box) => isBack(box) || isLabel(box) || (isNamed.back(box) && census.of(box).letters < MAX_MARK),
    ))
      this.reader.drop('note-marks', part);
    const term = body.tag === 'dd' && body.parent?.children.filter(isBox).findLast((part) => part.order < body.order);
    if (term) this.reader.drop('note-marks', term);
    const hasMarker = body.display === 'list-item' && styleOf(body.element).listStyleType !== 'none';
    if (term || hasMarker || census.has(body, isLabel) || this.reader.generated.shown(body, '::before'))
      this.#labelled.add(body);
    return this.reader.blocksIn(body);
  }

  /** @type {(element: Element) => Block[]} It has no layout, so only its words and their emphasis are read. */
  #readHidden(element) {
    const [flow, { styles }] = [new Flow(), this.reader];
    const visit = (/** @type {Part} */ part) => {
      if (!isBox(part)) return flow.addText(part.text, styles.of(part.parent));
      if ((part.href && BACK.test(textOf(part))) || isButton(part) || part.tag === 'annotation') return;
      const isBlock = part.parent && (!isInline(part) || part.tag === 'br');
      if (isBlock) flow.end();
      part.children.forEach(visit);
      if (isBlock) flow.end();
    };
    visit(readTree(element, true).boxes[0]);
    return flow.finish();
  }
}

/** @type {(body: Found['body']) => body is Box} */
const isPlaced = (body) => typeof body !== 'string' && 'order' in body;

/** @type {(note: Box) => Box | undefined} */
const listOf = (note) => (isInline(note) ? undefined : note.parent);

/** @type {(element: Element) => string | undefined} the id of what a button shows */
const referenceOf = (element) =>
  ['aria-describedby', 'aria-controls', 'popovertarget'].map((name) => element.getAttribute(name)).find(Boolean) ??
  undefined;

/** @type {(box: Box) => string} */
const textBefore = ({ element }) => element.previousSibling?.nodeValue ?? '';
