// Recognises and mends UTF-8 that was read as Windows-1252 because nothing said what it was.

/** What Windows-1252 has for the bytes from 0x80 to 0x9f. */
const HIGH = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';
const FOLLOWER = `[\\u00a0-\\u00bf${HIGH}]`;
const SEQUENCE = new RegExp(`[Â-ß]${FOLLOWER}|[à-ï]${FOLLOWER}{2}|[ð-ô]${FOLLOWER}{3}`, 'g');

/**
 * @param {string} text
 * @returns {boolean} whether its accented letters mostly make UTF-8 sequences. A page's entities add some that do not.
 */
export function isMisreadUtf8(text) {
  const sequences = text.match(SEQUENCE)?.length ?? 0;
  return sequences > (text.replace(SEQUENCE, '').match(/[À-ÖØ-öø-ÿ]/g)?.length ?? 0);
}

/** @type {(text: string) => string} */
export const asUtf8 = (text) =>
  text.replace(SEQUENCE, (letters) =>
    new TextDecoder().decode(
      Uint8Array.from(letters, (one) => (HIGH.includes(one) ? 0x80 + HIGH.indexOf(one) : one.charCodeAt(0))),
    ),
  );

/** Mends the text, the style sheets in the page, and the attributes that name or describe a file. */
export function mendEncoding() {
  const isGuessed =
    document.characterSet === 'windows-1252' && !document.querySelector('meta[charset], meta[content*=charset i]');
  if (!isGuessed || !isMisreadUtf8(document.documentElement.textContent ?? '')) return;
  const nodes = document.createTreeWalker(document, NodeFilter.SHOW_TEXT | NodeFilter.SHOW_ELEMENT);
  while (nodes.nextNode()) {
    const node = nodes.currentNode;
    const parts =
      node instanceof Element
        ? [...node.attributes].filter(({ name }) => /^(alt|href|id|content|value|src|srcset)$/.test(name))
        : [node];
    for (const part of parts) if (part.nodeValue?.match(SEQUENCE)) part.nodeValue = asUtf8(part.nodeValue);
  }
}
