// What the user's own options change in the page. These are orders, not repairs, and nothing judges them.

import { addStyles, childrenOf, force, matching, parentOf, styleOf } from './dom.js';
import { settings } from './state.js';

/** @returns {string | undefined} the first that CSS does not know */
export function badSelector() {
  const { hide, only, awaited, keepTogether, keepWithNext, breakBefore } = settings;
  return [hide, only, awaited, keepTogether, keepWithNext, breakBefore].flat().find((selector) => {
    try {
      document.documentElement.matches(selector);
      return false;
    } catch {
      return true;
    }
  });
}

/** @returns {string | undefined} why there is nothing left to print */
export function hideAsAsked() {
  for (const element of matching(settings.hide)) force(element, { display: 'none' });
  const isKept = !settings.only.length || keepOnly(matching(settings.only));
  return isKept ? undefined : `nothing on the page matches \`${settings.only.join(', ')}\``;
}

/**
 * Hides everything but `kept` and what holds it.
 * @param {HTMLElement[]} kept
 * @returns {boolean} whether anything is left
 */
function keepOnly(kept) {
  /** @type {Set<Element>} */
  const holders = new Set();
  const outermost = new Set(
    kept.filter((element) => !kept.some((other) => other !== element && other.contains(element))),
  );
  for (const element of outermost) {
    for (let outer = parentOf(element); outer && !holders.has(outer); outer = parentOf(outer)) holders.add(outer);
  }
  for (const holder of holders) {
    if (/grid|flex/.test(styleOf(holder).display)) force(holder, { display: 'block' });
    for (const child of [...childrenOf(holder)]) {
      if (child instanceof Text) child.data = '';
      else if (child instanceof Element && !holders.has(child) && !outermost.has(/** @type {HTMLElement} */ (child)))
        force(child, { display: 'none' });
    }
  }
  return kept.length > 0;
}

/** @param {{ title: string, byline: string, html: string, css: string, dir: string }} article replaces the page */
export function showArticle({ title, byline, html, css, dir }) {
  const direction = dir || styleOf(document.body).direction;
  document.querySelectorAll('style, link[rel~=stylesheet i]').forEach((styles) => styles.remove());
  document.adoptedStyleSheets = [];
  [css, ...settings.css].forEach((rules) => addStyles(rules));
  const { body } = new DOMParser().parseFromString(html, 'text/html');
  body.prepend(
    Object.assign(document.createElement('h1'), { textContent: title }),
    Object.assign(document.createElement('address'), { textContent: byline }),
  );
  body.dir = direction;
  document.body.replaceWith(body);
  document.documentElement.removeAttribute('style');
}
