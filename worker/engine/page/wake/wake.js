// Brings out what a page holds back until it is scrolled, opened or given time.

import { force, frameDocument, proseIn, styleOf } from '../dom.js';

/** @typedef {{ timers: number, frames: number, intervals: boolean, observes: boolean, scrolls: boolean, endless: boolean }} Activity */

const POLL = 20;
const FRAME_PATIENCE = 500;
/** How long a page that polls or animates must leave its content alone to count as finished. */
const QUIET = 120;
const MAX_SCROLL_STEPS = 120;
const MAX_FEED_LOADS = 3;
const LAZY_SOURCES = {
  'data-src': 'src',
  'data-lazy-src': 'src',
  'data-original': 'src',
  'data-srcset': 'srcset',
  'data-lazy-srcset': 'srcset',
};
/** Less text than this that is invisible is a tooltip or a button. */
const MIN_FADED_TEXT = 80;

let feedLoads = 0;

/** @type {() => boolean} whether scrolling was given up because the page kept growing */
export const isFeed = () => feedLoads > MAX_FEED_LOADS;

/** @type {(milliseconds: number) => Promise<void>} */
export const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

/** @type {() => Promise<unknown>} Frames can stall in a tab that is not being painted. */
const nextFrame = () => Promise.race([new Promise(requestAnimationFrame), pause(FRAME_PATIENCE)]);

/** @type {() => Promise<unknown>} Observers and throttled handlers hear of one frame only by the next. */
const twoFrames = () => nextFrame().then(nextFrame);

/** @returns {Activity} what `hook.js` has seen */
export function activity() {
  let detail = '{"timers":0,"frames":0}';
  const hear = (/** @type {Event} */ event) => (detail = /** @type {CustomEvent} */ (event).detail);
  addEventListener('pagefit:answer', hear, { once: true });
  dispatchEvent(new Event('pagefit:ask'));
  return JSON.parse(detail);
}

/**
 * @param {HTMLElement[]} elements
 * @returns {boolean} whether anything was asked for
 */
export function askForPictures(elements) {
  let asked = false;
  for (const element of elements.filter((one) => /^(img|iframe|source)$/.test(one.localName))) {
    if (element.getAttribute('loading')?.toLowerCase() === 'lazy') {
      element.setAttribute('loading', 'eager');
      asked = true;
    }
    const isPlaceholder =
      element.localName === 'source' || /** @type {HTMLImageElement} */ (element).naturalWidth <= 64;
    for (const [from, to] of isPlaceholder ? Object.entries(LAZY_SOURCES) : []) {
      const source = element.getAttribute(from);
      if (!source || source === element.getAttribute(to)) continue;
      element.setAttribute(to, source);
      asked = true;
    }
  }
  return asked;
}

/** @param {HTMLElement[]} elements */
export function openDetails(elements) {
  for (const details of elements.filter(
    (one) => one.localName === 'details' && !one.closest('nav, [role=navigation], body > header'),
  )) {
    // Of several with one name, only one can be open.
    details.removeAttribute('name');
    details.setAttribute('open', '');
  }
  for (const element of elements.filter((one) => one.getAttribute('hidden') === 'until-found'))
    element.removeAttribute('hidden');
}

/**
 * Waits while the page has short timers running, is drawing, or is changing.
 * @param {number} until the time at which to stop waiting, by `performance.now()`
 * @returns {Promise<boolean>} whether there was anything to wait for
 */
export async function untilQuiet(until) {
  let now = activity();
  if (!now.timers && !now.frames && !now.intervals && !now.observes) return false;
  let changedAt = now.intervals ? performance.now() : -Infinity;
  const observer = new MutationObserver(() => (changedAt = performance.now()));
  observer.observe(document, { childList: true, characterData: true, subtree: true });
  const canDraw = !!document.querySelector('canvas, svg');
  // The first round happens however late it is, so that observers always get to report.
  for (let framesBefore = 0, round = 0; !round++ || performance.now() < until; now = activity()) {
    const isDrawing = now.observes || ((round === 1 || canDraw) && now.frames > framesBefore);
    if (!now.timers && !isDrawing && !(now.intervals && performance.now() - changedAt < QUIET)) break;
    framesBefore = now.frames;
    await (isDrawing ? twoFrames() : pause(POLL));
  }
  observer.disconnect();
  return true;
}

/**
 * Scrolls for the sake of pages that listen for it: past whatever is still invisible, and to the end.
 * @param {HTMLElement[]} elements
 * @returns {Promise<boolean>} whether the page may have asked for more
 */
export async function scrollThrough(elements) {
  const { scrollHeight } = document.documentElement;
  if (!activity().scrolls || scrollY + innerHeight >= scrollHeight - 1 || feedLoads++ > MAX_FEED_LOADS) return false;
  const isWaiting = (/** @type {HTMLElement} */ element) =>
    element.offsetHeight > 24 &&
    (element.localName === 'img'
      ? /** @type {HTMLImageElement} */ (element).naturalWidth <= 1
      : !element.checkVisibility({ opacityProperty: true, visibilityProperty: true }));
  const step = Math.max(innerHeight / 2, scrollHeight / MAX_SCROLL_STEPS);
  const stops = elements
    .filter(isWaiting)
    .map((element) => Math.floor((element.getBoundingClientRect().top + scrollY) / step) * step);
  for (const top of [...new Set(stops)]
    .filter((stop) => stop > scrollY)
    .sort((a, b) => a - b)
    .concat(scrollHeight)) {
    scrollTo({ top, behavior: 'instant' });
    await twoFrames();
  }
  return true;
}

/** @param {HTMLElement[]} elements */
export function finishAnimations(elements) {
  const inner = elements.flatMap((element) => element.shadowRoot ?? frameDocument(element) ?? []);
  for (const animation of [document, ...inner].flatMap((root) => root.getAnimations())) {
    const timing = animation.effect?.getComputedTiming();
    if (typeof timing?.endTime === 'number' && timing.endTime < Infinity && animation.playbackRate) animation.finish();
    else animation.cancel();
  }
}

/**
 * Shows passages that have a place in the flow but were never faded in.
 * @param {HTMLElement[]} boxes
 */
export function showFadedText(boxes) {
  for (const box of boxes.filter((one) => styleOf(one).opacity === '0')) {
    const style = styleOf(box);
    const fades = /opacity|all/.test(style.transitionProperty) && style.transitionDuration !== '0s';
    if (
      (fades || style.animationName !== 'none') &&
      !/absolute|fixed/.test(style.position) &&
      proseIn(box) >= MIN_FADED_TEXT
    ) {
      force(box, { opacity: '1', transform: 'none', animation: 'none' });
    }
  }
}
