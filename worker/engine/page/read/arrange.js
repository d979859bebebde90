// Works out from how neighbouring blocks looked what they are together: a list, a poem, a figure with its caption.

import { styleOf } from '../dom.js';
import { heightOf, widthOf } from '../edges.js';
import { isNamed } from '../find/words.js';
import { closest, contains, lineage } from '../snapshot/boxes.js';
import { isAll, joined, looks, withoutUniform, wordsIn } from './model.js';
/** @import { Block, Span } from './model.js' */

/** The most letters in a line of verse, a heading that is not marked as one, and a caption that is not. */
const [MAX_VERSE_LINE, MAX_HEADING, MAX_CAPTION] = [80, 100, 500];
/** Against the size of the article's type: a heading is larger than the first, and a caption smaller than the second. */
const [LARGER, SMALLER] = [1.15, 0.95];
/** In ems: the most space between two lines of a stanza, and between a picture and its caption. */
const [MAX_LEADING, MAX_CAPTION_GAP] = [1.25, 3.5];
/** A paragraph that is bold throughout, and longer than this, is set plainly. */
const MAX_BOLD = 200;
/** So many photographs in a row are a gallery, even if the site shows them one under the other. */
const MIN_STACKED = 4;
const ENDS_SENTENCE = /[.!;,。！…]["'”’»)]*$/;
const EQUATION_NUMBER = /^\s*[,.;]?\s*(\([\p{L}\d][\d.\-a-z′']{0,7}\))?\s*$/u;
const OWN_MARKER = /^(\(?\d{1,3}[.)]|\[\d{1,3}\]|\(?[a-z][.)]|[•◦▪‣✓✔✗✘☐☑])\s/;
const CREDIT =
  /^\W*(©|(photo|image|credit|source|fig(ure|\.)?|foto|bild|quelle|abb\.|crédit|fuente|图|写真)(s|graph)?(?![a-z]))/i;

/** @type {(blocks: Block[], em: number) => Block[]} `em` is the size of the article's type */
export function arrange(blocks, em) {
  /** @type {Block[]} */
  const all = [];
  for (const block of blocks.map((one) => asFormula(one) ?? one)) {
    const last = all.at(-1);
    if (last && !block.anchors && !joinsLine(last, block)) {
      if (!attach(last, block, em)) all.push(block);
    } else if (!last || !(block.anchors ? attach(last, block, em) : true)) all.push(block);
  }
  const settled = all.map((block, at) => settle(block, all[at + 1], em)).flatMap(inParagraphs);
  return grouped(
    grouped(settled, (block) => block.kind === 'figure', asGallery),
    (block) => block.kind === 'paragraph' && OWN_MARKER.test(wordsIn(block)),
    asList,
  );
}

/** @type {(block: Block) => Block | undefined} a paragraph that holds only a formula and its number */
function asFormula(block) {
  const formulas = (block.spans ?? []).flatMap((span) => span.formula ?? []);
  const rest = EQUATION_NUMBER.exec(wordsIn(block));
  const isAlone = formulas.length === 1 && block.spans?.every((span) => span.formula || span.text);
  const isOnly = block.kind === 'paragraph' && isAlone && rest && (rest[1] || block.isDisplayed);
  return isOnly ? { kind: 'formula', formula: formulas[0], number: rest[1] ?? '', anchors: block.anchors } : undefined;
}

/** @type {(last: Block, block: Block) => boolean} joins two lines that the site sets with no space between them */
function joinsLine(last, block) {
  const [above, below] = [looks.get(last), looks.get(block)];
  const isLine = (/** @type {Block} */ one) =>
    one.kind === 'paragraph' &&
    wordsIn(one)
      .split('\n')
      .every((line) => line.length < MAX_VERSE_LINE);
  if (!above || !below || !isLine(last) || !isLine(block) || below.lines > 1 || above.size !== below.size) return false;
  const [gap, [one, other]] = [below.edges.top - above.edges.bottom, [above.box, below.box]];
  const isAlike = one !== other && one.parent === other.parent && one.tag === other.tag;
  if (!isAlike || gap < 0 || gap > MAX_LEADING * below.size || wordsIn(last).split('\n').length < above.lines)
    return false;
  if (parseFloat(styleOf(other.element).textIndent) > 0 || isAll(last, 'bold') !== isAll(block, 'bold')) return false;
  const indent =
    parseFloat(styleOf(other.element).paddingInlineStart) + parseFloat(styleOf(other.element).marginInlineStart);
  last.spans = joined([last, block], `\n${'\u2003'.repeat(Math.min(Math.round(Math.max(indent, 0) / below.size), 6))}`);
  looks.set(last, { ...below, entries: [...above.entries, ...below.entries], lines: above.lines + 1 });
  return true;
}

/** @type {(last: Block, block: Block, em: number) => boolean} whether the block has become a part of the one before it */
function attach(last, block, em) {
  const isTaken = !!takes(last, block, em);
  if (isTaken && block.anchors && !/^(list|terms)$/.test(block.kind))
    last.anchors = [...(last.anchors ?? []), ...block.anchors];
  return isTaken;
}

/** @type {(last: Block, block: Block, em: number) => unknown} */
function takes(last, block, em) {
  if (last.kind === 'list' && block.kind === 'list' && last.holder && last.holder.box === block.holder?.box) {
    const [first] = block.items[0].blocks;
    if (first && block.anchors) first.anchors = [...block.anchors, ...(first.anchors ?? [])];
    return last.items.push(...block.items);
  }
  if (last.kind === 'terms' && block.kind === 'terms' && !block.anchors) {
    const [open, [next]] = [last.entries.at(-1), block.entries];
    return next.term.length ? last.entries.push(next) : open.blocks.push(...next.blocks) + 1;
  }
  if (last.kind === 'formula' && !last.number && block.kind === 'paragraph' && block.spans?.every((span) => span.text))
    return (last.number = EQUATION_NUMBER.exec(wordsIn(block))?.[1] ?? '');
  if (/^(figure|embed|gallery)$/.test(last.kind) && isCaptionOf(last, block, em))
    return (last.caption ??= []).push(withoutUniform(Object.assign(block, { kind: 'paragraph' }), 'italic', 'bold'));
  return last.kind === 'rule' && block.kind === 'rule';
}

/** @type {(figure: Block, block: Block, em: number) => boolean} */
function isCaptionOf(figure, block, em) {
  const [above, own, text] = [looks.get(figure.caption?.at(-1) ?? figure), looks.get(block), wordsIn(block)];
  if (block.isOrphan) return false;
  if (block.kind === 'caption') return !above || !own || own.edges.top < above.edges.bottom + MAX_CAPTION_GAP * em;
  if (
    block.kind !== 'paragraph' ||
    !above ||
    !own ||
    text.length > MAX_CAPTION ||
    own.edges.top - above.edges.bottom > MAX_CAPTION_GAP * em
  )
    return false;
  const isSigned = lineage(own.box)
    .slice(0, 3)
    .some((box) => !contains(box, above.box) && (isNamed.byline(box) || isNamed.date(box)));
  if (isSigned || own.edges.top < above.edges.bottom - em) return false;
  const isCentred = /center/.test(styleOf(own.box.element).textAlign);
  const isSetApart =
    own.size < SMALLER * em || (own.lines <= 3 && own.size <= em && (isCentred || isAll(block, 'italic')));
  return isSetApart || (own.lines <= 3 && CREDIT.test(text));
}

/** @type {(block: Block, next: Block | undefined, em: number) => Block} gives a block the kind that its looks show */
function settle(block, next, em) {
  const [look, text] = [looks.get(block), wordsIn(block)];
  if (
    block.kind === 'list' &&
    block.isBare &&
    block.items.every((/** @type {Block} */ item) => OWN_MARKER.test(wordsIn(item.blocks?.[0])))
  )
    block.style = 'none';
  if (block.kind !== 'paragraph') return block;
  const lines = text.split('\n');
  if (lines.length > 2 && lines.filter((line) => line.length < MAX_VERSE_LINE).length > 0.8 * lines.length)
    block.kind = 'verse';
  const isLarge =
    !!look &&
    look.size > LARGER * em &&
    look.entries.every((entry) => entry.size > em) &&
    (isAll(block, 'bold') || look.size > LARGER * LARGER * em);
  const isTitle =
    text.length < MAX_HEADING && lines.length === 1 && /^[^“"«].*\p{L}{2}/u.test(text) && !ENDS_SENTENCE.test(text);
  if (isLarge && isTitle && next && !closest(look.box, (box) => /^(blockquote|li|td|th|figure|aside)$/.test(box.tag)))
    return withoutUniform(Object.assign(block, { kind: 'heading', level: 0 }), 'bold');
  return text.length > MAX_BOLD ? withoutUniform(block, 'bold') : block;
}

/** @type {(block: Block) => Block[]} Line breaks between long stretches of prose stand for paragraphs. */
function inParagraphs(block) {
  const lines = wordsIn(block).split('\n');
  if (block.kind !== 'paragraph' || lines.length < 2 || !lines.some((line) => line.length > 2 * MAX_VERSE_LINE))
    return [block];
  const all = [{ ...block, spans: /** @type {Span[]} */ ([]) }];
  for (const span of block.spans ?? [])
    for (const [at, text] of (span.text?.split('\n') ?? [undefined]).entries()) {
      if (at) all.push({ kind: 'paragraph', spans: [] });
      if (text !== '') all[all.length - 1].spans.push({ ...span, text });
    }
  const look = looks.get(block);
  if (look) looks.set(all[0], look);
  return all.filter(({ spans }) => spans.length);
}

/** @type {(paragraphs: Block[]) => Block[]} */
const asList = (paragraphs) => [
  { kind: 'list', style: 'none', items: paragraphs.map((one) => ({ number: 0, blocks: [one] })) },
];

/** @type {(blocks: Block[], isOfKind: (block: Block) => boolean, join: (run: Block[]) => Block[]) => Block[]} joins each run of two or more */
function grouped(blocks, isOfKind, join) {
  /** @type {Block[][]} */
  const runs = [];
  for (const [at, block] of blocks.entries())
    if (at && isOfKind(block) && isOfKind(blocks[at - 1])) runs[runs.length - 1].push(block);
    else runs.push([block]);
  return runs.flatMap((run) => (run.length > 1 ? join(run) : run));
}

/** @type {(figures: Block[]) => Block[]} */
function asGallery(figures) {
  if (!isGallery(figures)) return figures;
  const gallery = { kind: 'gallery', figures, anchors: figures.flatMap((figure) => figure.anchors ?? []) };
  const look = looks.get(figures[figures.length - 1]);
  if (look) looks.set(gallery, look);
  return [gallery];
}

/** @type {(figures: Block[]) => boolean} Charts and screenshots that the site shows large must stay large. */
function isGallery(figures) {
  const all = figures.flatMap((figure) => looks.get(figure) ?? []);
  if (figures.some(({ caption = [] }) => caption.map(wordsIn).join('').length > MAX_CAPTION)) return false;
  const isBeside = all.some(({ edges }, at) => at && edges.top < all[at - 1].edges.bottom - heightOf(edges) / 2);
  const isPhotograph = (/** @type {(typeof all)[0]} */ { box, edges }) =>
    /\.(jpe?g|webp|avif)\b|^data:image\/jpeg/i.test(Reflect.get(box.element, 'currentSrc')?.slice(0, 2000)) &&
    heightOf(edges) < 1.6 * widthOf(edges);
  const isNamedSo = all.every(({ box }) => lineage(box).slice(0, 8).some(isNamed.gallery));
  return isBeside || isNamedSo || (all.length >= MIN_STACKED && all.every(isPhotograph));
}
