// Reads each element's role in the article from the site's own layout, for `--reader` to style it by.

import { FORMULA, holds, precedes, standsAlone, styleOf, wordsOf } from '../dom.js';
import { isDrawing, planCode, planPicture } from './islands.js';
import { isNamed } from '../find/words.js';
import { isBox } from '../snapshot/boxes.js';
import { isChart } from './shapes.js';
/** @import { Snapshot } from '../snapshot/take.js' */
/** @import { Finding } from '../find/find.js' */
/** @import { Box } from '../snapshot/boxes.js' */

/** @typedef {{ element: HTMLElement, roles: string[], own: Record<string, string> }} Plan */

const SEMANTIC =
  /^(p|h[1-6]|ul|ol|li|dl|dt|dd|blockquote|figure|figcaption|table|caption|thead|tbody|tfoot|tr|td|th|pre|hr|br|ruby|rt|rp|details|summary)$/;
/** A year or a time of day, in a line that is no sentence. */
const DATED = /(\b20\d\d\b|\d:\d\d).*(?<![a-z]{2}[.!?:])$/;
const MAX_NOTE = 400;
const MAX_BYLINE = 200;
/** A block this short, with no space around it, is a line of verse or of an address. */
const MAX_LINE = 80;

/** Reads every element's role from the site's own layout, before any of that is changed. */
export class Planner {
  /** @type {Plan[]} */
  plans = [];
  /** @type {HTMLElement[]} */
  icons = [];
  /** @type {Set<Element>} the boxes whose blocks share one line, as an amount and its ingredient do */
  rows = new Set();

  /**
   * @param {Finding} finding
   * @param {Snapshot} snapshot
   */
  constructor(finding, { entries }) {
    const [headline, core] = [finding.headline?.element, finding.core.element];
    this.headline = headline;
    this.core = core;
    const texts = [...entries.values()].filter((entry) => entry.kind === 'text');
    const body = texts
      .filter((entry) => holds(core, entry.element) && entry.shown)
      .sort((a, b) => b.weight - a.weight)[0];
    this.bodySize = parseFloat(styleOf(body?.element ?? core).fontSize);
    this.firstParagraph = texts.find(
      (entry) =>
        holds(core, entry.element) &&
        entry.weight > 60 &&
        entry.element !== headline &&
        !entry.element.closest('figure, [class*=caption i]') &&
        styleOf(entry.element).fontSize === `${this.bodySize}px`,
    )?.place.block;
    const isPutAway = (/** @type {(typeof texts)[0]} */ { flaw, shown }) =>
      !shown && (flaw === 'masked' || flaw === 'faded' || flaw === 'off-paper');
    this.unseen = new Set([...entries.values()].filter(isPutAway).map((entry) => entry.element));
    for (const entry of entries.values()) if (!isPutAway(entry)) this.unseen.delete(entry.element);
  }

  /** @type {(box: Box, outer: CSSStyleDeclaration, isCode: boolean) => void} */
  visit(box, outer, isCode) {
    const { element } = box;
    const style = styleOf(element);
    const isIcon = !element.firstElementChild && isIconWord(element, style);
    if (isIcon) this.icons.push(element);
    const isMute = this.unseen.has(element) || isIcon;
    if (style.display === 'none' || (isMute && !element.firstElementChild))
      return void this.plans.push({ element, roles: ['hidden'], own: { display: 'none' } });
    if (element.matches(FORMULA))
      return void this.plans.push({ element, roles: ['island', 'formula'], own: { color: 'inherit' } });
    if (
      element.matches('img, svg, canvas, video, iframe, object, embed') ||
      isDrawing(element, style) ||
      isChart(element)
    )
      return void this.plans.push(planPicture(element, style));
    const startsCode =
      !isCode &&
      (element.localName === 'pre' ||
        (style.whiteSpaceCollapse === 'preserve' && isFixedWidth(style) && !style.display.startsWith('inline')));
    this.plans.push(
      isCode || startsCode
        ? planCode(element, style, startsCode)
        : { element, roles: this.rolesOf(box, style, outer), own: ownOf(element, style) },
    );
    for (const child of box.children.filter(isBox)) this.visit(child, style, isCode || startsCode);
  }

  /** @type {(box: Box, style: CSSStyleDeclaration, outer: CSSStyleDeclaration) => string[]} */
  rolesOf(box, style, outer) {
    const { element } = box;
    const [tag, size, letters] = [
      element.localName,
      parseFloat(style.fontSize),
      element.childElementCount > 20 ? Infinity : wordsOf(element).length,
    ];
    if (element === this.headline) return ['headline'];
    if (tag === 'html' || tag === 'body') return [];
    if (/^(table|tbody|thead|tfoot|tr|td|th)$/.test(tag))
      return isDataTable(element.closest('table')) && !element.closest('table')?.contains(this.core)
        ? [element.closest('table')?.querySelector('pre') ? 'listing' : 'data']
        : ['box'];
    const isRowItem =
      outer.display.includes('flex') &&
      outer.flexDirection.startsWith('row') &&
      letters < MAX_BYLINE &&
      !element.querySelector('p, li, img, h1, h2, h3, pre') &&
      !/^(p|h\d)$/.test(tag);
    const isInline =
      /^(inline|ruby|contents)/.test(style.display) ||
      (style.cssFloat !== 'none' && letters < 4 && !element.querySelector('img'));
    const hasText = [...element.childNodes].some(
      (node) => node.nodeType === Node.TEXT_NODE && /\S/.test(node.nodeValue ?? ''),
    );
    const isParagraph =
      !isInline &&
      (hasText ||
        tag === 'p' ||
        (letters > 0 &&
          [...element.children].every(
            (child) => styleOf(child).display === 'inline' && !child.querySelector('div, p, img'),
          )));
    const isInHead =
      !!this.firstParagraph &&
      precedes(element, this.firstParagraph) &&
      !element.contains(this.firstParagraph) &&
      !(this.headline && element.contains(this.headline));
    const isCaption =
      tag === 'figcaption' ||
      (!isInline &&
        letters < MAX_NOTE &&
        !element.querySelector('img, svg, table') &&
        (/caption|credit/i.test(element.className) || (isParagraph && !!element.closest('figure:has(img)'))));
    if (letters < MAX_LINE && !isInline && isOneLine(element)) this.rows.add(element);
    const roles = {
      box: !SEMANTIC.test(tag) && !isInline && !isRowItem,
      item:
        isRowItem ||
        (isInline && style.display !== 'inline' && style.display !== 'contents' && letters > 3) ||
        (isInline && letters > 1 && parseFloat(style.marginRight) + parseFloat(style.paddingRight) > 2),
      paragraph: isParagraph && !isRowItem && !SEMANTIC.test(tag),
      line:
        isParagraph && !isRowItem && tag === 'div' && letters < MAX_LINE && style.marginBlock === '0px' && !isCaption,
      caption: isCaption,
      byline:
        isInHead &&
        !isCaption &&
        letters < MAX_BYLINE &&
        (!isInline || standsAlone(element)) &&
        (isNamed.byline(box) ||
          isNamed.date(box) ||
          (isParagraph && (size < this.bodySize || (letters < MAX_LINE && DATED.test(wordsOf(element))))) ||
          element.matches('time, :has(> time), dl:has(time, [rel~=author])')),
      standfirst:
        isInHead &&
        !isCaption &&
        isParagraph &&
        letters > 50 &&
        letters < MAX_NOTE &&
        (size > this.bodySize * 1.05 || /^h[2-6]$/.test(tag)),
      subhead:
        !isInHead &&
        isParagraph &&
        !isRowItem &&
        !/^h\d$/.test(tag) &&
        letters < 100 &&
        size > this.bodySize * 1.15 &&
        !element.closest('blockquote, li, aside'),
      note:
        !isInline &&
        !isCaption &&
        !isInHead &&
        letters > 0 &&
        (tag === 'aside' || (!!element.parentElement?.closest('p') && letters > 12)),
      strong:
        Number(style.fontWeight) >= 600 &&
        Number(outer.fontWeight) < 600 &&
        !/^h\d$/.test(tag) &&
        (isInline || letters < MAX_BYLINE),
      slanted: style.fontStyle !== 'normal' && outer.fontStyle === 'normal',
      raised: isInline && style.verticalAlign === 'super',
      struck: style.textDecorationLine.includes('line-through'),
      inner: isInline
        ? style.display === 'inline' && /^(p|div|dt|dd)$/.test(tag)
        : tag !== 'li' && !!element.parentElement && this.rows.has(element.parentElement),
      numbered: tag === 'li' && style.listStyleType === 'none' && /^\[?\d+[.)\]]\s/.test(wordsOf(element)),
      unmarked: /^(li|ul|ol)$/.test(tag) && style.listStyleType === 'none' && isInHead,
    };
    return Object.entries(roles).flatMap(([role, has]) => (has ? role : []));
  }
}

/** @type {(box: Element) => boolean} whether it has several parts with words, all level with one another */
function isOneLine(box) {
  const parts = [...box.children].filter(wordsOf).map((part) => part.getBoundingClientRect());
  return (
    parts.length > 1 &&
    !box.querySelector('h1, h2, h3, h4, pre, table, figure') &&
    parts.every(({ top, bottom }) => top < parts[0].bottom - 2 && bottom > parts[0].top + 2)
  );
}

/** @type {(element: Element, style: CSSStyleDeclaration) => boolean} whether an icon font draws it as a picture */
const isIconWord = (element, style) =>
  /^[^,]*(icons?\b|material symbols|awesome)/i.test(style.fontFamily) && /^\S{1,30}$/.test(wordsOf(element));

/** @type {(style: CSSStyleDeclaration) => boolean} */
const isFixedWidth = (style) => /mono|courier|consolas|menlo/i.test(style.fontFamily);

/** @type {(table: Element | null) => boolean} and not one that lays a page out */
const isDataTable = (table) =>
  !!table &&
  table.role !== 'presentation' &&
  !table.querySelector('table, h1, h2') &&
  (!!table.querySelector('th, pre') ||
    (!!table.querySelector('tr + tr > td + td') && !table.querySelector('td > p ~ p ~ p')));

/** @type {(element: HTMLElement, style: CSSStyleDeclaration) => Record<string, string>} what only the site's style says */
function ownOf(element, style) {
  const keepsBreaks = style.whiteSpaceCollapse !== 'collapse' && /\S\n+\S/.test(element.firstChild?.nodeValue ?? '');
  const isIndented =
    element.localName === 'div' &&
    !element.firstElementChild &&
    wordsOf(element).length < MAX_LINE &&
    parseFloat(style.paddingInlineStart) > parseFloat(style.paddingInlineEnd);
  const isCounted = element.localName === 'ol' && style.listStyleType !== 'none';
  return {
    ...(keepsBreaks && { 'white-space': 'pre-line' }),
    ...(isIndented && { 'padding-inline-start': style.paddingInlineStart }),
    ...(isCounted && { 'list-style-type': style.listStyleType }),
    ...(element.localName === 'body' && { direction: style.direction }),
  };
}
