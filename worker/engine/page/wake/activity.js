// Waits for a page's scripts, for as long as `hook/` sees them at work.

import { contentNow } from './content.js';
import { activity, tell } from './hook.js';
import { networkIdle } from './network.js';
import { isAwaited } from './requests.js';
/** @import { Activity } from './hook.js' */

const POLL = 10;
const FRAME_PATIENCE = 500;
/** How long a page that polls or animates must leave its content alone to count as finished, after a tick. */
const QUIET = 120;
/** All the waiting for a page's scripts together, in milliseconds of its own clock; longer if it has little to show. */
const PATIENCE = 3000;
const SPARSE_PATIENCE = 5200;
/** How much longer than that a figure may take to count up, or the content to grow. */
const EXTRA_PATIENCE = 5000;
/** Content that grew this lately may grow again. */
const GROWING = 1000;
const FIGURE = /^\D{0,4}\d[\d\s.,']*\D{0,12}$/;

let [earlierWaits, waitBegan] = [0, NaN];
/** @type {() => number} The time that has been spent, by the page's clock. Time on the network does not count. */
const waited = () => earlierWaits + (performance.now() - waitBegan || 0);
/** When, by `waited()`, the page last did each of these. */
const last = { change: 0, count: -Infinity, growth: 0 };
/** @type {Set<'still_counting' | 'still_changing'>} */
const unfinished = new Set();

/** @type {() => string[]} the notices for what had not come to rest when the time for it was up */
export const leftUnfinished = () => [...unfinished];

/** @type {(milliseconds: number) => Promise<void>} */
export const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

/** @type {() => Promise<unknown>} Frames can stall in a tab that is not being painted. */
const nextFrame = () => Promise.race([new Promise(requestAnimationFrame), pause(FRAME_PATIENCE)]);

/** @type {() => Promise<unknown>} Observers and throttled handlers hear of one frame only by the next. */
export const twoFrames = () => nextFrame().then(nextFrame);

const isFetching = () => activity().fetches.some(isAwaited);

/** The page has been given a new reason to act, so each of its quick clocks must tick once more. */
export function expectChange() {
  last.change = waited();
}

/**
 * The network is idle for a moment between one request and the next that its answer leads to.
 * @param {number} until the time at which to stop waiting, by `performance.now()`
 * @returns {Promise<boolean>} whether there was anything to wait for
 */
export async function untilAnswered(until) {
  let rounds = 0;
  for (; isFetching() && performance.now() < until; rounds++) {
    await networkIdle();
    await pause(rounds ? POLL : 0);
  }
  return rounds > 0;
}

/** @type {(wait: () => Promise<unknown>) => Promise<void>} */
async function counted(wait) {
  waitBegan = performance.now();
  await wait();
  [earlierWaits, waitBegan] = [waited(), NaN];
}

/**
 * Waits a moment, and then puts the page's clock forward to its next timer, unless that may be a deadline for other work.
 * @param {(now: Activity) => number} limit how far, at most
 */
export async function letTimePass(limit) {
  const before = activity();
  await counted(() => pause(POLL));
  const isBusy = (/** @type {Activity} */ now) => now.senders || now.work || now.messages > before.messages;
  if (isBusy(activity())) return;
  await networkIdle();
  // What has just arrived may have set or cleared a timer.
  await pause(0);
  const now = activity();
  if (isBusy(now) || isFetching() || !(now.longTimers || now.slowTick)) return;
  tell('skip', limit(now));
  earlierWaits += activity().skipped - now.skipped;
  await pause(0);
}

/**
 * Waits while the page has timers running, is drawing, or is changing.
 * @returns {Promise<boolean>} whether there was anything to wait for
 */
export async function untilQuiet() {
  let now = activity();
  if (!(now.longTimers || now.slowTick || now.senders || now.work || now.frames || now.messages || now.observes))
    return false;
  let [content, mayHaveGrown, hasGrown] = [contentNow(), false, false];
  const isSparse = () => content.isSparse || content.fullness === 'waiting';
  const observer = new MutationObserver((records) => {
    if (records.some(isCounting)) last.change = last.count = waited();
    else if (records.some(isProgress)) [last.change, mayHaveGrown] = [waited(), true];
  });
  observer.observe(document, { childList: true, characterDataOldValue: true, attributes: true, subtree: true });
  const canDraw = !!document.querySelector('canvas');
  const isCountingOn = () => waited() - last.count < QUIET + now.tick;
  const isGrowing = () => hasGrown && waited() - last.growth < GROWING;
  const patience = () => (isSparse() ? SPARSE_PATIENCE : PATIENCE);
  const timeLeft = () => patience() + (isCountingOn() || isGrowing() ? EXTRA_PATIENCE : 0) - waited();

  // The first round happens however late it is, so that observers always get to report.
  for (let before = { ...now, frames: 0, messages: 0 }, round = 1; ; round++, before = now, now = activity()) {
    if (mayHaveGrown) {
      const { growths } = content;
      content = contentNow();
      if (content.growths > growths) [last.growth, hasGrown, mayHaveGrown] = [waited(), true, false];
    }
    const hasJustChanged = waited() - last.change < QUIET + now.tick;
    const isDrawing = now.observes || ((round <= 2 || canDraw) && now.frames > before.frames);
    const isRendering = now.messages > before.messages && (round <= 2 || hasJustChanged);
    const isAnimating = now.frames > before.frames && hasJustChanged;
    const stepFor = (/** @type {Activity} */ it) => Math.min(nextStep(it, isSparse(), hasJustChanged), timeLeft());
    const step = stepFor(now);
    if (!(isDrawing || isRendering || isAnimating || step > 0 || now.senders || now.work)) break;
    if (round > 1 && timeLeft() <= 0) break;
    if (isDrawing || (isAnimating && step <= 0)) await counted(twoFrames);
    else await letTimePass(stepFor);
  }
  observer.disconnect();
  if (timeLeft() <= 0 && isCountingOn()) unfinished.add('still_counting');
  else if (timeLeft() <= 0 && isGrowing()) unfinished.add('still_changing');
  return true;
}

/**
 * @param {Activity} now
 * @param {boolean} isSparse
 * @param {boolean} hasJustChanged
 * @returns {number} how far the clock may be put forward to bring on the timers that matter; 0 if none does
 */
function nextStep({ timers, longTimers, tick, slowTick }, isSparse, hasJustChanged) {
  if (tick && hasJustChanged) return tick;
  if (slowTick > tick && (isSparse || waited() - last.growth < slowTick)) return slowTick;
  return (isSparse ? longTimers : timers) ? Infinity : 0;
}

/** @type {(record: MutationRecord) => boolean} */
const isCounting = ({ type, target }) => type !== 'attributes' && FIGURE.test(target.textContent?.slice(0, 40) ?? '');

/** @type {(record: MutationRecord) => boolean} a clock changes only its digits, and of attributes only a drawing's count */
function isProgress({ type, target, oldValue, addedNodes, removedNodes }) {
  if (type === 'attributes') return target instanceof SVGElement;
  const textOf = (/** @type {NodeList} */ nodes) => [...nodes].map((node) => node.nodeName + node.textContent).join();
  const [before, after] = type === 'childList' ? [removedNodes, addedNodes].map(textOf) : [oldValue, target.nodeValue];
  return before?.replace(/\d+/g, '0') !== after?.replace(/\d+/g, '0');
}
