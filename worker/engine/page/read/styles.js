// What the site's styles say about a run of words: its emphasis, and where it leads.

import { styleOf } from '../dom.js';
import { isInline } from '../snapshot/boxes.js';
import { isColourful } from '../snapshot/colour.js';
/** @import { Box } from '../snapshot/boxes.js' */
/** @import { Style } from './model.js' */

const BOLD = 600;
/** Type that is moved up or down by this share of its size, and is smaller than that around it, is a mark or an index. */
const MIN_SHIFT = 0.15;
/** The marks that hold for all that is inside an inline box, although CSS does not inherit them. */
const HANDED_DOWN = /^(code|raised|lowered|struck|underlined|highlighted)$/;

/** @type {(style: CSSStyleDeclaration) => boolean} */
export const isFixedWidth = (style) => /mono|courier|consolas|menlo/i.test(style.fontFamily);

/** @type {(box: Box) => string | undefined} */
export function shiftOf(box) {
  if (!isInline(box) || !box.parent) return undefined;
  const { verticalAlign, position, top, fontSize, fontVariantPosition } = styleOf(box.element);
  if (box.tag === 'sup' || verticalAlign === 'super' || fontVariantPosition === 'super') return 'raised';
  if (box.tag === 'sub' || verticalAlign === 'sub' || fontVariantPosition === 'sub') return 'lowered';
  const size = parseFloat(fontSize);
  if (size > 0.9 * parseFloat(styleOf(box.parent.element).fontSize)) return undefined;
  const lift = /top/.test(verticalAlign) ? size : parseFloat(verticalAlign) || 0;
  const rise = lift - (position === 'relative' ? parseFloat(top) || 0 : 0);
  return Math.abs(rise) < MIN_SHIFT * size ? undefined : rise > 0 ? 'raised' : 'lowered';
}

export class Styles {
  /** @type {Map<Box, Style>} */
  #known = new Map();

  /**
   * @param {CSSStyleDeclaration} usual that of the article's paragraphs, which is no emphasis
   * @param {URL[]} own the page's addresses
   */
  constructor(usual, own) {
    this.usual = { isBold: parseInt(usual.fontWeight) >= BOLD, slant: usual.fontStyle, isFixed: isFixedWidth(usual) };
    this.own = own;
  }

  /** @type {(box: Box | undefined) => Style} that of the words directly in it */
  of(box) {
    if (!box) return {};
    if (!this.#known.has(box)) this.#known.set(box, this.#read(box, this.of(box.parent)));
    return this.#known.get(box) ?? {};
  }

  /** @type {(box: Box, outer: Style) => Style} */
  #read(box, outer) {
    const [style, { tag }] = [styleOf(box.element), box];
    const has = {
      bold: !this.usual.isBold && parseInt(style.fontWeight) >= BOLD,
      italic: style.fontStyle !== 'normal' && this.usual.slant === 'normal',
      code: /^(code|kbd|samp|tt)$/.test(tag) || (isFixedWidth(style) && !this.usual.isFixed),
      small_caps: style.fontVariantCaps.includes('small-caps'),
      struck: style.textDecorationLine.includes('line-through'),
      underlined: tag === 'u' || tag === 'ins',
      highlighted: tag === 'mark' || (tag === 'span' && isInline(box) && isColourful(style.backgroundColor)),
      [shiftOf(box) ?? 'raised']: !!shiftOf(box),
    };
    const handed = isInline(box) ? (outer.marks ?? []).filter((mark) => HANDED_DOWN.test(mark)) : [];
    const marks = [...new Set([...handed, ...Object.keys(has).filter((mark) => Reflect.get(has, mark))])].sort();
    return { marks, link: box.href ? this.targetOf(box) : outer.link };
  }

  /** @type {(link: Box) => string | undefined} a whole address, or `#` and a name in the page itself */
  targetOf({ href, element }) {
    const address = URL.parse(href, element.baseURI);
    const isHere = (/** @type {URL} */ own) =>
      own.host === address?.host && own.pathname === address.pathname && own.search === address.search;
    if (!address || href === '#') return undefined;
    if (!address.hash || !(href[0] === '#' || this.own.some(isHere))) return address.href;
    try {
      return decodeURIComponent(address.hash);
    } catch {
      return address.hash;
    }
  }
}
