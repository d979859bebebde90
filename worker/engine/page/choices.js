// What the user's own options change in the page. These are orders, not repairs, and nothing judges them.

import { allElements, force, isElement, lineageOf, matching, parentOf, styleOf } from './dom.js';
import { drawnIn } from './snapshot/tree.js';
import { settings } from './state.js';

/** @type {WeakSet<Element>} what has been hidden by order, and so is no fold for a repair to open */
export const ordered = new WeakSet();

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
  matching(settings.hide).forEach(hide);
  const kept = matching(settings.only);
  for (const holder of kept.length ? keepOnly(kept) : []) {
    if (/grid|flex/.test(styleOf(holder).display)) force(holder, { display: 'block' });
  }
  return kept.length || !settings.only.length
    ? undefined
    : `nothing on the page matches \`${settings.only.join(', ')}\``;
}

/** Chrome's print would drop them by itself, but the snapshot and the screenshots must see the same page. */
export function dropBackgrounds() {
  const isDropped = (/** @type {CSSStyleDeclaration} */ style) =>
    (style.backgroundImage !== 'none' || style.backgroundColor !== 'rgba(0, 0, 0, 0)') &&
    style.getPropertyValue('print-color-adjust') !== 'exact' &&
    style.backgroundClip !== 'text';
  const grounded = allElements().filter((element) => isDropped(styleOf(element)));
  for (const element of grounded) force(element, { 'background-image': 'none', 'background-color': 'transparent' });
}

/**
 * Hides everything but `kept` and what holds it.
 * @param {Node[]} kept
 * @returns {Set<HTMLElement>} the boxes that hold it
 */
export function keepOnly(kept) {
  const all = new Set(kept);
  const outerOf = (/** @type {Node} */ node) => lineageOf(isElement(node) ? parentOf(node) : node.parentElement);
  const outermost = new Set(kept.filter((node) => !outerOf(node).some((outer) => all.has(outer))));
  const holders = new Set([...outermost].flatMap(outerOf));
  for (const child of [...holders].flatMap((holder) => [...drawnIn(holder)]).filter((node) => !outermost.has(node))) {
    if (child.nodeType === Node.TEXT_NODE) child.nodeValue = child.nodeValue?.trim() ? ' ' : '';
    else if (isElement(child) && !holders.has(child)) hide(child);
  }
  return holders;
}

/** @type {(element: Element) => void} a drawing that only defines shapes for others must stay in the layout */
export function hide(element) {
  const defines = element.querySelector(':is(defs, symbol) :is(path, stop)') && !element.textContent?.trim();
  force(element, defines ? { position: 'absolute', width: '0', height: '0', overflow: 'hidden' } : { display: 'none' });
  ordered.add(element);
}
