// Tells the site's furniture from what may be the article: menus, footers, comments, and what floats over the page.

import { isRoot, parentOf, proseIn, styleOf } from '../dom.js';
import { areaOf, intersect } from '../edges.js';

/** An overlay seldom has more prose than this, and an article seldom less. */
const MAX_NAG_PROSE = 2500;
export const MIN_ARTICLE_PROSE = 600;

export const DIALOG = 'dialog, [role=dialog], [role=alertdialog], [aria-modal=true], [popover]';
const LANDMARK = 'article, main, [role=main]';
const CONTROLS =
  'nav, menu, [role=navigation], [role=menu], [role=menubar], [role=search], [role=tooltip], [role=listbox]';
const SURROUNDINGS = 'aside, footer, body > header, [role=complementary], [role=contentinfo], [role=banner]';
const MARKED = [DIALOG, CONTROLS, SURROUNDINGS].join();
const REMARK_HOLDERS = new Set(['div', 'section', 'aside', 'ol', 'ul']);
const REMARKS = /(^|[\s_-])(comments?|commentlist|disqus|replies|respond|reviews)($|[\s_-])/i;
const NAG_NAME = /cookie|consent|gdpr|\bcmp|onetrust|didomi|paywall|subscri|newsletter|sign-?up|regwall/i;
const NAG_TEXT =
  /cookie|consent|privacy|datenschutz|confidentialit|subscri|abonn|suscr|newsletter|sign (up|in)|log in/i;
const ACCEPTS =
  /^\W*(i |alle? |tout )?(accept|agree|allow|reject|decline|got it|ok\b|akzept|zustimm|einverstanden|acept|accett|j.accepte)/i;

/** @type {(element: Element) => string} */
const namesOf = (element) => `${element.id} ${element.getAttribute('class') ?? ''} ${element.ariaLabel ?? ''}`;

/** @type {(element: Element) => boolean} */
const floats = (element) => styleOf(element).position === 'fixed' || element.matches(DIALOG);

/** @returns {(element: Element | null) => boolean} says whether an element is furniture, or lies in some */
export function furnitureTest() {
  /** @type {Map<Element, boolean>} */
  const known = new Map();
  /** @type {number | undefined} */
  let allProse;
  const isOwn = (/** @type {Element} */ element) => {
    const isPlain = !REMARK_HOLDERS.has(element.localName) && !element.matches(MARKED);
    if (isPlain && styleOf(element).position !== 'fixed') return false;
    return floats(element) ? !isShell(element, (allProse ??= proseIn(document.documentElement))) : isFitting(element);
  };
  /** @type {(element: Element | null) => boolean} */
  const isFurniture = (element) => {
    if (!element || (isRoot(element) && element.ownerDocument === document)) return false;
    if (!known.has(element)) known.set(element, isFurniture(parentOf(element)) || isOwn(element));
    return !!known.get(element);
  };
  return isFurniture;
}

/** @type {(element: Element) => boolean} furniture that has its place in the flow */
function isFitting(element) {
  const isAround =
    element.matches(SURROUNDINGS) &&
    !element.closest('article, figure, blockquote') &&
    !(element.localName === 'aside' && element.matches('p ~ *'));
  const isRemarks =
    REMARK_HOLDERS.has(element.localName) && REMARKS.test(namesOf(element)) && !element.closest('pre, code');
  return (element.matches(CONTROLS) || isAround || isRemarks) && !element.querySelector('h1, main');
}

/**
 * @param {Element} element
 * @param {number} allProse
 * @returns {boolean} whether something that floats is the page itself, as in an app or on a page that is locked
 */
function isShell(element, allProse) {
  if (!element.checkVisibility()) return false;
  const prose = proseIn(element);
  if (prose >= MIN_ARTICLE_PROSE && (element.matches(LANDMARK) || element.querySelector(LANDMARK))) return true;
  if (nags(element, prose, allProse)) return false;
  const inView = intersect(element.getBoundingClientRect(), {
    left: 0,
    top: 0,
    right: innerWidth,
    bottom: innerHeight,
  });
  const area = areaOf(inView) / (innerWidth * innerHeight);
  const isOnlyPictures = !allProse && area > 0.5 && !!element.querySelector('img, canvas, svg, iframe, a');
  return prose > allProse / 2 || (prose >= MIN_ARTICLE_PROSE && area > 0.1) || isOnlyPictures;
}

/**
 * @param {Element} element
 * @param {number} prose its own
 * @param {number} allProse
 * @returns {boolean} whether it asks for consent or a subscription
 */
export function nags(element, prose, allProse) {
  const isOwn = (/** @type {Element} */ control) => {
    let outer = /** @type {Element | null} */ (control);
    while (outer && outer !== element && !floats(outer)) outer = parentOf(outer);
    return outer === element;
  };
  const controls = [...element.querySelectorAll('button, input, iframe, [role=button], a')].filter(isOwn);
  const asks = controls.length > 0 && NAG_TEXT.test(element.textContent ?? '');
  const wantsConsent = asks && controls.some((control) => ACCEPTS.test(control.textContent ?? ''));
  const [isAllThereIs, isMost, isShort] = [prose > 0.9 * allProse, prose > allProse / 2, prose < MIN_ARTICLE_PROSE];
  if (wantsConsent || NAG_NAME.test(namesOf(element))) return !isAllThereIs || isShort;
  return asks && (isMost ? isShort && !isAllThereIs : prose < MAX_NAG_PROSE);
}
