// Reads the words and signs that a style sheet writes in a box: labels, numbers, ticks and minus signs, but no ornaments.

import { styleOf } from '../dom.js';
import { isHeading } from '../find/census.js';
import { closest, kind, textOf } from '../snapshot/boxes.js';
/** @import { Box } from '../snapshot/boxes.js' */

const PIECE = /"((?:[^"\\]|\\.)*)"|(counters?)\(([\w-]+)(?:, "(.*?)")?(?:, ([\w-]+))?\)|url\(.*?\)| \/ .*/g;
const TICK = /[✓✔✅✗✘❌☑☒★☆]/u;
/** These are ornaments or switches, unless they touch a number. */
const SIGN = /^\s*[−–\-+±<>≤≥~≈%‰°#\p{Sc}]+\s*$/u;
export const ICON_FACE = /^[^,]*(icons?\b|material symbols|awesome)/i;

const isCell = kind('td th [cell] [gridcell]');
const isNumbered = kind('figcaption caption dt');

export class Generated {
  /** @type {Map<string, Map<string, number[]>> | undefined} the counters at each pseudo-element that shows one */
  #counters;

  /** @param {Box[]} boxes all of the page's, in order */
  constructor(boxes) {
    this.boxes = boxes;
  }

  /** @type {(box: Box, pseudo: string) => { text: string, style: CSSStyleDeclaration } | undefined} */
  shown(box, pseudo) {
    if (!box.isVisible) return undefined;
    const style = getComputedStyle(box.element, pseudo);
    if (!/["(]/.test(style.content) || style.display === 'none') return undefined;
    if (style.visibility !== 'visible' || style.opacity === '0' || style.fontSize === '0px') return undefined;
    const text = style.content.replace(PIECE, (_, words, counter, name, between, numbering) => {
      if (!counter) return `\0${(words ?? '').replace(/\\a ?/g, ' ').replace(/\\(.)/g, '$1')}\0`;
      const values = (this.#counters ??= this.#count()).get(`${box.order}${pseudo}`)?.get(name) ?? [0];
      const all = counter === 'counter' ? values.slice(-1) : values;
      return `\0${all.map((value) => inNumbering(value, numbering)).join(between)}\0`;
    });
    // Between the pieces are spaces and keywords.
    return {
      text: text
        .split('\0')
        .filter((_, at) => at % 2)
        .join(''),
      style,
    };
  }

  /** @type {(box: Box, pseudo: string) => string} what it adds to a box that has words of its own, with the space that parts them */
  labelOf(box, pseudo) {
    const { text = '', style } = this.shown(box, pseudo) ?? {};
    if (!style || !text.trim() || ICON_FACE.test(style.fontFamily)) return '';
    const isBefore = pseudo !== '::after';
    const isLabelled = isCell(box) || box.tag === 'li' || isHeading(box) || isNumbered(box);
    if (style.position === 'absolute' && !isLabelled) return '';
    if (SIGN.test(text)) {
      const isMark = box.display !== 'inline' && !isCell(box);
      return !isMark && !box.href && (isBefore ? /^\d/ : /\d$/).test(textOf(box)) ? text : '';
    }
    const isNumber =
      (/\d/.test(text) || style.content.includes('counter')) &&
      !!closest(box, (outer) => isHeading(outer) || isNumbered(outer));
    if (!isNumber && !TICK.test(text) && !(/\p{L}{2}/u.test(text) && !box.href)) return '';
    const isApart = style.display !== 'inline' || parseFloat(style.marginInline) + parseFloat(style.paddingInline) > 0;
    return isApart || isNumber || TICK.test(text) ? (isBefore ? `${text} ` : ` ${text}`) : text;
  }

  /** @type {(item: Box) => string} its marker, if that says more than a bullet or a number does */
  markerOf(item) {
    if (item.display !== 'list-item') return '';
    const own = /^"(.*)"$/.exec(styleOf(item.element).listStyleType)?.[1] ?? '';
    return this.labelOf(item, '::marker') || (TICK.test(own) ? `${own} ` : '');
  }

  /** @returns {Map<string, Map<string, number[]>>} */
  #count() {
    const known = new Map();
    /** @type {{ name: string, value: number, scope: Box }[]} */
    let open = [];
    const apply = (
      /** @type {CSSStyleDeclaration} */ style,
      /** @type {Box} */ scope,
      /** @type {boolean} */ isItem,
    ) => {
      const start = (/** @type {string} */ name, /** @type {number} */ value) => {
        open = [...open.filter((one) => one.name !== name || one.scope !== scope), { name, value, scope }];
        return open[open.length - 1];
      };
      const counter = (/** @type {string} */ name) => open.findLast((one) => one.name === name) ?? start(name, 0);
      for (const [name, value] of pairsIn(style.counterReset)) start(name, value);
      for (const [name, value] of pairsIn(style.counterIncrement)) counter(name).value += value;
      for (const [name, value] of pairsIn(style.counterSet)) counter(name).value = value;
      if (isItem) counter('list-item').value++;
    };
    for (const box of this.boxes.filter(({ display }) => display !== 'none')) {
      open = open.filter(({ scope }) => scope.last >= box.order);
      if (/^[ou]l$/.test(box.tag))
        open.push({ name: 'list-item', value: (Reflect.get(box.element, 'start') ?? 1) - 1, scope: box });
      apply(styleOf(box.element), box.parent ?? box, box.display === 'list-item');
      for (const pseudo of [...(box.display === 'list-item' ? ['::marker'] : []), '::before', '::after']) {
        const style = getComputedStyle(box.element, pseudo);
        if (!/["(]/.test(style.content)) continue;
        apply(style, box, false);
        const values = [...Map.groupBy(open, ({ name }) => name)].map(([name, all]) => [
          name,
          all.map(({ value }) => value),
        ]);
        known.set(`${box.order}${pseudo}`, new Map(/** @type {[string, number[]][]} */ (values)));
      }
    }
    return known;
  }
}

/** @type {(list: string) => [string, number][]} the names and numbers in a computed `counter-reset` or the like */
const pairsIn = (list) => [...list.matchAll(/([\w-]+) (-?\d+)/g)].map(([, name, value]) => [name, Number(value)]);

/** @type {(value: number, numbering?: string) => string} */
function inNumbering(value, numbering = '') {
  const cased = (/** @type {string} */ text) => (numbering.startsWith('upper') ? text.toUpperCase() : text);
  if (/alpha|latin/.test(numbering) && value > 0 && value < 27) return cased(String.fromCharCode(96 + value));
  if (!numbering.includes('roman') || value < 1 || value > 39) return `${value}`;
  return cased('x'.repeat(value / 10) + ['', 'i', 'ii', 'iii', 'iv', 'v', 'vi', 'vii', 'viii', 'ix'][value % 10]);
}
