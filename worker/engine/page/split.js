// Splits long text nodes, which changes nothing that is drawn. Chrome goes through a whole node to measure any part
// of it, so measuring each of its words would take quadratic time.

import { styleOf } from './dom.js';

const MAX_LENGTH = 4000;
/** Each piece ends at the first white space after this many characters, or after as many again if there is none. */
const PIECE = /[^]{1,1000}\S{0,1000}\p{M}*\s*/gu;
const NOT_LAID_OUT = /^(script|style|textarea|noscript|title|template)$/;

/** @param {Element[]} elements */
export function splitLongTexts(elements) {
  for (const element of elements) {
    for (let node = element.firstChild; node; node = node.nextSibling) {
      if (node.nodeType !== Node.TEXT_NODE || /** @type {Text} */ (node).length <= MAX_LENGTH) continue;
      if (NOT_LAID_OUT.test(element.localName) || styleOf(element).display === 'none') break;
      const pieces = (node.nodeValue?.match(PIECE) ?? []).map((piece) => new Text(piece));
      node.replaceWith(...pieces);
      node = pieces[pieces.length - 1];
    }
  }
}
