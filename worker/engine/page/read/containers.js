// Reads the boxes that give their contents a meaning: headings, lists, quotations, asides, figures and posts.

import { styleOf } from '../dom.js';
import { isHeading } from '../find/census.js';
import { isNamed } from '../find/words.js';
import { contains, isBox, kind } from '../snapshot/boxes.js';
import { parseColour } from '../snapshot/colour.js';
import { joined, looks, withoutUniform, wordsIn } from './model.js';
/** @import { Box } from '../snapshot/boxes.js' */
/** @import { Block } from './model.js' */
/** @import { Reader } from './reader.js' */

/** A heading with more letters than this is a paragraph in large type, and a post's head has no more than that. */
const [MAX_HEADING, MAX_POST_HEAD] = [240, 120];
const MAX_CAPTION = 1500;
/** A box with more than this share of the article's prose is the site's layout, whatever it looks like. */
const MAX_ASIDE_SHARE = 0.4;
/** An item with no marker and more letters than this is a section, not an item. */
const MAX_BARE_ITEM = 600;
/** A ground is another if a channel differs by more than this. */
const MIN_TINT = 3;
const NUMBERINGS = /^(decimal|(lower|upper)-(alpha|roman|greek))$/;

const isAside = kind('aside details [note] [alert] [complementary]');

/** @type {(box: Box, reader: Reader) => Block[] | undefined} undefined for a box that only holds other things */
export function containerOf(box, reader) {
  const { finding, census } = reader;
  if (box.tag === 'hr') return [{ kind: 'rule' }];
  if (finding.posts.includes(box)) return [postOf(box, reader)];
  if (isHeading(box) && census.of(box).letters < MAX_HEADING) return headingOf(box, reader);
  if (contains(box, finding.headline) || finding.posts.some((post) => contains(box, post))) return undefined;
  const { letters, prose, pictures } = census.of(box);
  if (isItem(box, reader)) return itemOf(box, reader);
  if (box.tag === 'dt' || box.tag === 'dd') return termOf(box, reader);
  if (box.tag === 'summary') return reader.blocksIn(box).map(asLabel);
  if (box.tag === 'blockquote')
    return wrapped(
      'quotation',
      reader.blocksIn(box).map((block) => withoutUniform(block, 'italic', 'bold')),
    );
  if (
    box.tag === 'figcaption' ||
    (isNamed.caption(box) && !pictures && letters < MAX_CAPTION && !census.has(box, kind('img table pre')))
  )
    return reader
      .blocksIn(box)
      .map((block) =>
        block.spans ? Object.assign(withoutUniform(block, 'italic', 'bold'), { kind: 'caption' }) : block,
      );
  if (
    (prose > MAX_ASIDE_SHARE * census.of(finding.frame).prose && (box.tag !== 'figure' || prose > MAX_CAPTION)) ||
    contains(box, finding.core)
  )
    return undefined;
  if (box.tag === 'figure') return figureOf(reader.blocksIn(box));
  const isNamedSo = isNamed.aside(box) && prose > 0 && census.passagesIn(box).length > 1;
  const look =
    prose || (letters && box.last >= finding.first.order)
      ? (frameOf(box) ?? (isNamedSo ? 'box' : undefined))
      : undefined;
  if (!look && !isAside(box)) return undefined;
  // The title of a box often has a ground of its own.
  const isTitle = (/** @type {Block} */ block) =>
    block.kind === 'aside' && block.blocks?.length === 1 && wordsIn(block.blocks[0]).length < MAX_POST_HEAD / 2;
  const blocks = reader
    .blocksIn(box)
    .flatMap((block, at) => (!at && isTitle(block) ? (block.blocks ?? []).map(asLabel) : block));
  const hasProse = blocks.some((block) => /^(paragraph|list|verse|terms|quotation)$/.test(block.kind));
  // A frame around a listing or a figure, with its title, is not an aside.
  const isFramed =
    blocks.some((block) => /^(code|table|aside|quotation|figure|gallery)$/.test(block.kind)) &&
    blocks.map(wordsIn).join('').length < MAX_POST_HEAD / 2;
  return !hasProse || isFramed
    ? blocks
    : wrapped(
        look === 'rule' && !isAside(box) ? 'quotation' : 'aside',
        blocks.map((block) => (block.kind === 'heading' ? asLabel(block) : block)),
      );
}

/** @type {(kind: string, blocks: Block[]) => Block[]} */
const wrapped = (kind, blocks) => (blocks.length ? [{ kind, blocks }] : []);

/** @type {(block: Block) => Block} a bold line that leads into what follows */
function asLabel(block) {
  if (!block.spans) return block;
  for (const span of block.spans) span.marks = [...new Set(['bold', ...(span.marks ?? [])])].sort();
  return Object.assign(block, { kind: 'paragraph' });
}

/** @type {(box: Box) => 'box' | 'rule' | undefined} how the site sets it off from what is around it */
function frameOf(box) {
  const style = styleOf(box.element);
  const [own, outer] = [box.place?.ground, box.parent?.place?.ground];
  if (/^t[dhr]$/.test(box.tag) || parseFloat(style.paddingInlineStart) + parseFloat(style.borderInlineStartWidth) < 1)
    return undefined;
  if (own && outer && own.some((channel, at) => Math.abs(channel - outer[at]) > MIN_TINT)) return 'box';
  const isRuled = (/** @type {string} */ side) =>
    parseFloat(style.getPropertyValue(`border-${side}-width`)) > 0 &&
    parseColour(style.getPropertyValue(`border-${side}-color`))[3] > 0;
  return !isRuled('inline-start')
    ? undefined
    : isRuled('top') || isRuled('bottom')
      ? 'box'
      : isRuled('inline-end')
        ? undefined
        : 'rule';
}

/** @type {(box: Box, reader: Reader) => Block[]} */
function headingOf(box, reader) {
  const level = parseInt(box.element.ariaLevel ?? box.tag[1]) || 2;
  return reader.blocksIn(box).map((block) => {
    if (!block.spans) return block;
    for (const span of block.spans) if (span.link?.[0] === '#') span.link = undefined;
    return Object.assign(withoutUniform(block, 'bold', 'italic', 'small_caps', 'highlighted'), {
      kind: 'heading',
      level,
    });
  });
}

/** @type {(box: Box) => string} what a style sheet writes before it */
const markerOf = ({ element }) => getComputedStyle(element, '::before').content.replace(/^(none|normal)$/, '');

/** @type {(box: Box, reader: Reader) => boolean} */
function isItem(box, { census }) {
  if (box.tag === 'summary') return false;
  if (box.display === 'list-item' && styleOf(box.element).listStyleType !== 'none') return true;
  if (box.tag !== 'li' && box.role !== 'listitem')
    return !!box.names && /^(counter|"[•◦▪‣–])/.test(markerOf(box)) && census.passagesIn(box).length === 1;
  const { letters, pictures } = census.of(box);
  return !!letters && (!!markerOf(box) || (letters < MAX_BARE_ITEM && !pictures && !census.has(box, isHeading)));
}

/** @type {(box: Box, reader: Reader) => Block[]} a list of one item, which its neighbours will join */
function itemOf(box, reader) {
  const [{ listStyleType }, holder, blocks] = [styleOf(box.element), box.parent, reader.blocksIn(box)];
  const isBare = box.display !== 'list-item' || listStyleType === 'none';
  const isCounted = isBare
    ? holder?.tag === 'ol' || /counter/.test(markerOf(box))
    : !/^(disc|circle|square|"|disclosure)/.test(listStyleType);
  const numbering = listStyleType.replace('latin', 'alpha');
  const isUnmarked = isBare && !markerOf(box) && styleOf(box.element).backgroundImage === 'none';
  const isLabelled = !!reader.generated.markerOf(box) || (isBare && !!reader.generated.labelOf(box, '::before'));
  const style =
    isLabelled || (isUnmarked && !isCounted)
      ? 'none'
      : !isCounted
        ? 'disc'
        : NUMBERINGS.test(numbering)
          ? numbering
          : 'decimal';
  const list = {
    kind: 'list',
    style,
    isBare,
    is_bibliography: !!holder && reader.notes.bibliographies.has(holder),
    items: [{ number: numberOf(box), blocks }],
    holder: { box: holder, toJSON: () => undefined },
  };
  return blocks.length ? [list] : [];
}

/** @type {WeakMap<Box, number>} */
const numbers = new WeakMap();

/** @type {(item: Box) => number} as the browser counts it */
function numberOf(item) {
  if (!numbers.has(item) && item.parent) {
    const { element, children } = item.parent;
    const items = children.filter(isBox).filter((part) => part.tag === item.tag && part.display !== 'none');
    const step = element.hasAttribute('reversed') ? -1 : 1;
    const stated = (/** @type {Element} */ one, /** @type {string} */ name) =>
      /^-?\d{1,9}$/.test(one.getAttribute(name) ?? '') ? Number(one.getAttribute(name)) : undefined;
    let next = stated(element, 'start') ?? (step < 0 ? items.length : 1);
    for (const one of items) {
      numbers.set(one, stated(one.element, 'value') ?? next);
      next = (numbers.get(one) ?? 0) + step;
    }
  }
  return numbers.get(item) ?? 1;
}

/** @type {(box: Box, reader: Reader) => Block[]} */
function termOf(box, reader) {
  const blocks = reader.blocksIn(box);
  const isTerm = box.tag === 'dt' && blocks.every((block) => block.spans);
  const entry = isTerm
    ? {
        term: joined(
          blocks.map((block) => withoutUniform(block, 'bold')),
          ' ',
        ),
        blocks: [],
      }
    : { term: [], blocks };
  const hasTerms = box.parent?.children.some((part) => isBox(part) && part.tag === 'dt');
  return !blocks.length || !hasTerms || (box.tag === 'dt' && !isTerm) ? blocks : [{ kind: 'terms', entries: [entry] }];
}

/** @type {(blocks: Block[]) => Block[]} gives the words of a `<figure>` to the one thing that it shows */
function figureOf(blocks) {
  const shown = blocks.filter((block) => /^(figure|gallery|embed|table)$/.test(block.kind));
  const words = blocks.filter((block) => /^(caption|paragraph|verse)$/.test(block.kind));
  // The caption of a picture that could not be loaded must not join the picture before.
  if (!shown.length) for (const block of words) block.isOrphan = true;
  if (shown.length !== 1 || shown.length + words.length < blocks.length) return blocks;
  const [figure] = shown;
  const caption = words.map((block) => Object.assign(block, { kind: 'paragraph' }));
  // The caption that the last picture of a gallery has taken is the gallery's, if no other picture has one.
  const captioned = (figure.figures ?? []).filter((/** @type {Block} */ one) => one.caption?.length);
  const shared = captioned.length === 1 && captioned[0] === figure.figures.at(-1) ? captioned[0].caption.splice(0) : [];
  figure.caption = [...shared, ...(figure.caption ?? []), ...caption];
  return [figure];
}

/** @type {(box: Box, reader: Reader) => Block} */
function postOf(box, reader) {
  const { nameIn, dateIn } = reader.finding;
  const [signs, blocks] = [[nameIn(box), dateIn(box)].flatMap((sign) => sign ?? []), reader.blocksIn(box)];
  const isHead = (/** @type {Block} */ block) =>
    !!block.spans &&
    wordsIn(block).length < MAX_POST_HEAD &&
    !!looks.get(block)?.entries.some((entry) => signs.some((sign) => contains(sign, entry)));
  return {
    kind: 'post',
    head: reader.asCredits(blocks.filter(isHead)),
    blocks: blocks
      .filter((block) => !isHead(block))
      .map((block) => (block.kind === 'heading' ? asLabel(block) : block)),
  };
}
