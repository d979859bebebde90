// Deals with what floats over the page: overlays go, bars stay only where they cover nothing, and the article joins the flow.

import { PICTURES, addStyles, force, proseIn, styleOf } from '../dom.js';
import { notices } from '../state.js';
import { intoFlow } from './clipped.js';

const NAG_NAME = /cookie|consent|gdpr|\bcmp|onetrust|didomi|paywall|subscri|newsletter|sign-?up|regwall/i;
const NAG_TEXT =
  /cookie|consent|privacy|datenschutz|confidentialit|subscri|abonn|suscr|newsletter|sign (up|in)|log in/i;
const ACCEPTS =
  /^\W*(i |alle? |tout )?(accept|agree|allow|reject|decline|got it|ok\b|akzept|zustimm|einverstanden|acept|accett|j.accepte)/i;
const DIALOG = 'dialog, [role=dialog], [role=alertdialog], [aria-modal=true]';
/** An overlay seldom has more prose than this, and an article seldom less. */
const MAX_NAG_PROSE = 2500;
export const MIN_ARTICLE_PROSE = 600;
const MAX_CHALLENGE_TEXT = 800;
const CHALLENGE_TEXT = new RegExp(
  [
    'checking (your browser|if the site connection)',
    "(verify(ing)?|confirm|prove|mak(e|ing) sure) (that )?you( are|'re|’re) (a )?(human|not a (ro)?bot)",
    'are you (a )?(human|robot)',
    'enable javascript and cookies to continue',
    'unusual traffic from your',
    'complete the (security check|captcha)',
    'press (&|and) hold',
    'you have been blocked',
    'pardon our interruption',
  ].join('|'),
  'i',
);
const CHALLENGE_TITLE =
  /^(just a moment|attention required|access denied|security check|robot check|human verification|ddos-guard)\W*($|\|)/i;
const CHALLENGE_WIDGET =
  '#challenge-form, #challenge-running, #px-captcha, iframe[src*="captcha-delivery"], iframe[src*="_Incapsula_"]';

/** @type {HTMLElement[]} fixed backgrounds, which the text may need behind it on every page */
const wallpapers = [];

/** @returns {string | undefined} the words that give the page away as a check for robots */
export function botCheck() {
  if (!document.body || proseIn(document.body) > MAX_CHALLENGE_TEXT) return undefined;
  const text = document.body.innerText;
  if (text.length > 2 * MAX_CHALLENGE_TEXT) return undefined;
  const words = CHALLENGE_TEXT.exec(`${document.title}\n${text}`) ?? CHALLENGE_TITLE.exec(document.title);
  return words?.[0] ?? (document.querySelector(CHALLENGE_WIDGET) ? 'captcha' : undefined);
}

/**
 * @param {HTMLElement[]} elements
 * @param {{ overlays: boolean, bars: boolean }} wanted
 */
export function clearOverlays(elements, { overlays, bars }) {
  /** @type {HTMLElement[]} */
  const floating = [];
  for (const element of elements) {
    const { position } = styleOf(element);
    if (position === 'sticky' && bars) force(element, { position: 'relative', inset: 'auto' });
    const isOverlay = position === 'absolute' && (element.matches(DIALOG) || NAG_NAME.test(namesOf(element)));
    if ((position === 'fixed' || isOverlay) && element.checkVisibility()) floating.push(element);
  }
  if (!floating.length) return;

  const allProse = proseIn(document.documentElement);
  /** @type {HTMLElement[]} */
  const others = [];
  let removed = false;
  for (const element of floating) {
    const kind = floatingKind(element, floating, allProse);
    if (kind === 'article') {
      intoFlow(element);
    } else if (kind === 'wallpaper') {
      wallpapers.push(element);
    } else if (kind === 'bar') {
      others.push(element);
    } else if (overlays) {
      if (proseIn(element) > Math.max(allProse / 2, MIN_ARTICLE_PROSE)) notices.push('overlay_held_text');
      force(element, { display: 'none' });
      removed = true;
    }
  }
  for (const blurred of removed
    ? elements.filter((one) => one.clientHeight > 100 && styleOf(one).filter.includes('blur'))
    : []) {
    force(blurred, { filter: 'none' });
  }
  const content = bars && others.length ? contentInView(elements, others) : [];
  for (const bar of bars ? others : []) {
    const box = bar.getBoundingClientRect();
    const covers = content.some(
      (one) =>
        one.left < box.right - 2 && one.right > box.left + 2 && one.top < box.bottom - 2 && one.bottom > box.top + 2,
    );
    // What clings to the foot of the window would land in the middle of the article.
    if (covers || box.top > innerHeight / 2 || box.right <= 0 || box.left >= innerWidth)
      force(bar, { display: 'none' });
  }
}

/** @type {(element: Element) => string} */
const namesOf = (element) => `${element.id} ${element.getAttribute('class')} ${element.ariaLabel}`;

/**
 * @param {HTMLElement} element
 * @param {HTMLElement[]} floating all that float
 * @param {number} allProse
 * @returns {'article' | 'overlay' | 'wallpaper' | 'bar'}
 */
function floatingKind(element, floating, allProse) {
  if (/^(html|body)$/.test(element.localName)) return 'article';
  const box = element.getBoundingClientRect();
  const area = (box.width * box.height) / (innerWidth * innerHeight);
  const prose = proseIn(element);
  const [isAllThereIs, isMost] = [prose > 0.9 * allProse, prose > allProse / 2];
  if (element.querySelector('article, main, [role=main]') && prose >= MIN_ARTICLE_PROSE) return 'article';

  const inner = floating.filter((other) => other !== element && element.contains(other));
  const controls = [...element.querySelectorAll('button, input, iframe, [role=button], a')].filter(
    (control) => !inner.some((other) => other.contains(control)),
  );
  const asks = controls.length > 0 && NAG_TEXT.test(element.textContent ?? '');
  const isSurelyNag =
    NAG_NAME.test(namesOf(element)) || (asks && controls.some((control) => ACCEPTS.test(control.textContent ?? '')));
  if (isSurelyNag && (!isAllThereIs || prose < MIN_ARTICLE_PROSE)) return 'overlay';
  if (asks && (isMost ? prose < MIN_ARTICLE_PROSE && !isAllThereIs : prose < MAX_NAG_PROSE)) return 'overlay';
  if (isMost || (prose >= MIN_ARTICLE_PROSE && area > 0.1)) return 'article';
  if (!allProse && area > 0.5 && element.querySelector('img, canvas, svg, iframe, a')) return 'article';
  if (area > 0.6 && !prose && liesBehind(element, floating)) return 'wallpaper';
  return area > 0.6 || element.matches(DIALOG) ? 'overlay' : 'bar';
}

/**
 * @param {HTMLElement} element
 * @param {HTMLElement[]} floating
 * @returns {boolean} whether the page's own content is drawn over it
 */
function liesBehind(element, floating) {
  const undo = force(element, { 'pointer-events': 'auto' });
  const stack = document.elementsFromPoint(innerWidth / 2, innerHeight / 3);
  undo();
  const above = stack.slice(0, Math.max(stack.indexOf(element), 0));
  return parseInt(styleOf(element).zIndex) < 0 || above.some((one) => !floating.some((other) => other.contains(one)));
}

/** Stretches fixed backgrounds behind the whole document, once its height is known. */
export function spreadWallpapers() {
  const whole = {
    position: 'absolute',
    top: '0',
    bottom: 'auto',
    height: `${document.documentElement.scrollHeight}px`,
    'object-fit': 'cover',
  };
  wallpapers.forEach((wallpaper) => force(wallpaper, whole));
  for (const owner of [document.documentElement, document.body].filter(Boolean)) {
    for (const pseudo of ['::before', '::after']) {
      const { position, content, height } = getComputedStyle(owner, pseudo);
      const rules = Object.entries(whole).map(([name, value]) => `${name}: ${value} !important`);
      if (position === 'fixed' && content === '""' && parseFloat(height) >= innerHeight)
        addStyles(`${owner.localName}${pseudo} { ${rules.join(';')} }`);
    }
  }
}

/**
 * Where the text and pictures are in the first window of the page, apart from those in `bars`.
 * @param {HTMLElement[]} elements
 * @param {HTMLElement[]} bars
 * @returns {DOMRect[]}
 */
function contentInView(elements, bars) {
  const range = document.createRange();
  const isInView = (/** @type {HTMLElement} */ element) =>
    element.getBoundingClientRect().top < innerHeight &&
    element.checkVisibility({ opacityProperty: true, visibilityProperty: true }) &&
    !bars.some((bar) => bar.contains(element));
  return elements.filter(isInView).flatMap((element) => {
    if (PICTURES.has(element.localName)) return element.getBoundingClientRect();
    const texts = [...element.childNodes].filter(
      (node) => node.nodeType === Node.TEXT_NODE && /\S/.test(node.nodeValue ?? ''),
    );
    return texts.flatMap((node) => (range.selectNodeContents(node), [...range.getClientRects()]));
  });
}
