// What screenshots need: scrolling to each, and the words and links with their places, to lay under them.

import { allElements, force, styleOf } from '../dom.js';
import { latest } from './measure.js';
/** @import { Entry } from '../snapshot/take.js' */

/** Scripts that are written without spaces can break anywhere, so each of their characters is placed by itself. */
const WORD = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[^\s\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]+/gu;

/**
 * The engine's `TextLayer` is the other side of this.
 * @returns {{ words: [string, number, number, number, number][], links: [string, number[]][] }}
 */
export function listWords() {
  scrollTo({ left: 0, top: 0, behavior: 'instant' });
  const range = document.createRange();
  const tenths = (/** @type {number} */ value) => Math.round(value * 10) / 10;
  /** @type {[string, number, number, number, number][]} each word's text, left, right, middle and size */
  const words = [];
  /** @type {(shown: Entry & { node: Text }, start: number, word: string) => void} */
  const place = (shown, start, word) => {
    const [{ node, size: fontSize }, { x, y, clip }] = [shown, shown.place];
    range.setStart(node, start);
    range.setEnd(node, start + word.length);
    const rects = [...range.getClientRects()].filter((rect) => rect.width > 0);
    const letters = [...word];
    if (rects.length > 1 && letters.length > 1) {
      const head = letters.slice(0, letters.length >> 1).join('');
      place(shown, start, head);
      return place(shown, start + head.length, word.slice(head.length));
    }
    for (const { left, right, top, height } of rects.slice(0, 1)) {
      const middle = top + height / 2 + y;
      if (middle < clip.top || middle > clip.bottom || right + x < clip.left || left + x > clip.right) continue;
      const space = /\s/.test(node.data[start + word.length] ?? '') ? ' ' : '';
      words.push([
        word.toWellFormed() + space,
        tenths(left + x),
        tenths(right + x),
        tenths(middle),
        tenths(Math.min(fontSize, height)),
      ]);
    }
    return undefined;
  };
  for (const entry of latest.snapshot?.entries.values() ?? []) {
    const shown = /** @type {Entry & { node: Text }} */ (entry);
    if (entry.kind === 'text' && entry.flaw !== 'faded' && entry.parts.length)
      for (const match of shown.node.data.matchAll(WORD)) place(shown, match.index, match[0]);
  }

  const here = location.href.split('#')[0];
  const links = /** @type {HTMLAnchorElement[]} */ (
    allElements().filter((one) => one.ownerDocument === document && one.matches('a[href]:not(svg *)'))
  ).flatMap((link) => {
    const target = link.href.startsWith(`${here}#`) ? link.hash || '#' : link.href;
    const rects = link.checkVisibility({ visibilityProperty: true }) ? [...link.getClientRects()] : [];
    return rects.map(
      ({ left, top, right, bottom }) => /** @type {[string, number[]]} */ ([target, [left, top, right, bottom]]),
    );
  });
  return { words, links };
}

/**
 * @param {[number, number]} rows
 * @returns {boolean} whether they are now all in the viewport
 */
export function scrollToRow([top, bottom]) {
  // What is fixed has been seen in the first screenshot, and would come along into every other.
  for (const element of top > 0 && scrollY === 0 ? allElements() : []) {
    const { position, backgroundAttachment } = styleOf(element);
    if (position === 'fixed') force(element, { opacity: '0' });
    if (position === 'sticky') force(element, { position: 'relative', inset: 'auto' });
    if (backgroundAttachment.includes('fixed')) force(element, { 'background-attachment': 'scroll' });
  }
  scrollTo({ left: 0, top, behavior: 'instant' });
  return scrollY <= top && bottom <= scrollY + innerHeight;
}
