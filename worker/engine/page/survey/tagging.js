// Readies the page for a tagged print, whose tags Chrome takes from its accessibility tree.

import { allElements, FORMULA, frameDocument, isShown, styleOf, wordsOf } from '../dom.js';
import { Change } from '../repairs/change.js';

/** Starts the label of a picture with no description, which the engine reports by the rest of the label. */
const UNDESCRIBED = '\uf8f0';
/** A drawing this large each way is more than an icon. */
const MIN_DRAWING = 64;
/** So much visible text that is hidden from screen readers was hidden for a dialog's sake. */
const MIN_HIDDEN_TEXT = 200;
const MAX_NAME = 80;

/** @returns {string | undefined} the name of an element whose content Chrome will not tag */
export function readyForTags() {
  const elements = allElements().filter((element) => isShown(element) || styleOf(element).display === 'contents');
  const shape = () => JSON.stringify(elements.map((element) => element.getBoundingClientRect()));
  const before = shape();
  for (const step of [unhide, describe, describeFormula, showLanguage]) {
    const change = new Change();
    for (const element of elements) step(element, change);
    // A style sheet can select by any attribute.
    if (!change.isEmpty && shape() !== before) change.undo();
  }
  const untaggable = elements.find(isUntaggable);
  return untaggable && nameOf(untaggable);
}

/** @type {(element: Element) => boolean} Chrome prints what is filtered as pixels, and looks into no frame */
function isUntaggable(element) {
  const holdsContent = (/** @type {Element} */ root) =>
    /** @type {HTMLElement} */ (root).innerText?.trim() ||
    [root, ...root.querySelectorAll('*')].some(
      (one) => isPicture(one) && isShown(one) && !one.closest('[aria-hidden=true]'),
    );
  if (!['iframe', 'object', 'embed'].includes(element.localName))
    return styleOf(element).filter !== 'none' && !!holdsContent(element);
  const frame = frameDocument(element)?.documentElement;
  return frame ? !!holdsContent(frame) : Math.min(element.clientWidth, element.clientHeight) >= MIN_DRAWING;
}

/** @type {(element: Element, change: Change) => void} */
function unhide(element, change) {
  if (element.ariaModal) change.attribute(element, 'aria-modal', null);
  const hiders = ['aria-hidden', 'inert'].filter((name) => element.hasAttribute(name));
  const isFormula = element.localName === 'svg' && element.closest(FORMULA);
  if (hiders.length && (isFormula || (wordsOf(element).length >= MIN_HIDDEN_TEXT && !element.closest(FORMULA))))
    for (const name of hiders) change.attribute(element, name, null);
}

/** @type {(element: Element, change: Change) => void} */
function describe(element, change) {
  const formula = element.localName === 'svg' ? element.closest(FORMULA) : null;
  if (!isPicture(element) && !formula) return;
  if (element.parentElement?.closest('svg, [role=img]') || /^(none|presentation)$/.test(element.role ?? '')) return;
  if (!element.role && element.localName !== 'img') change.attribute(element, 'role', 'img');
  const labels = ['alt', 'aria-label', 'title'].map((name) => element.getAttribute(name));
  const inner = [...(element.ariaLabelledByElements ?? []), ...element.querySelectorAll(':scope > title')];
  if ([...labels, ...inner.map(wordsOf)].some((label) => label?.trim())) return;
  const fallback = element.localName === 'canvas' ? wordsOf(element) : '';
  const label = (formula ? sourceOf(formula) : fallback) || UNDESCRIBED + nameOf(element);
  change.attribute(element, 'aria-label', label);
}

/** @type {(element: Element, change: Change) => void} the glyphs that build a formula do not read as one */
function describeFormula(element, change) {
  const drawn = element.matches(FORMULA) && element.querySelector(':scope > [aria-hidden=true]');
  if (!drawn || !sourceOf(element)) return;
  change.attribute(drawn, 'aria-hidden', null);
  change.attribute(element, 'role', 'figure');
  change.attribute(element, 'aria-label', sourceOf(element));
}

/** @type {(element: Element) => boolean} an empty `alt` marks decoration */
function isPicture(element) {
  if (element.localName === 'img') return element.getAttribute('alt') !== '';
  if (element.role === 'img') return true;
  if (!['svg', 'canvas'].includes(element.localName)) return false;
  const { width, height } = element.getBoundingClientRect();
  return Math.min(width, height) >= MIN_DRAWING;
}

/** @type {(formula: Element) => string} */
function sourceOf(formula) {
  const math = formula.querySelector('math');
  const written = math?.querySelector('annotation') ?? math;
  return formula.ariaLabel || math?.getAttribute('alttext') || (written ? wordsOf(written) : '');
}

/** @type {(element: Element) => string} */
function nameOf(element) {
  const source = element.getAttribute('src')?.split(/[?#]/)[0];
  const mark = source && !source.startsWith('data:') ? ['src', source] : ['id', element.id];
  const [name, value] = mark[1] ? mark : ['class', element.getAttribute('class') ?? ''];
  return `<${element.localName}${value ? ` ${name}="${value.slice(-MAX_NAME).toWellFormed()}"` : ''}>`;
}

/** @type {(element: Element, change: Change) => void} Chrome passes over a span with nothing but a language */
function showLanguage(element, change) {
  if (element.hasAttribute('lang') && !element.ariaDescription)
    change.attribute(element, 'aria-description', element.getAttribute('lang'));
}
