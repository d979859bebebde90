// Waits for a page's scripts, for as long as `hook/` sees them at work.

import { noteFailure } from '../notices.js';
import { networkIdle } from './network.js';

/**
 * @typedef {object} Activity
 * @property {number} timers short ones that have yet to fire
 * @property {number} [senders] workers and sockets that have yet to send anything
 * @property {number} [fetches] those whose answer or body it has yet to be handed
 * @property {number} [skipped] how far its clock has been put forward
 * @property {number} scrollTimers those of them that a scroll started
 * @property {number} frames how many have been asked for
 * @property {number} [tick] the period of the slowest of its quick clocks
 * @property {boolean} [observes] an observer has yet to report
 * @property {boolean} [scrolls] it listens for scrolling
 * @property {boolean} [endless] it adds more each time that its end comes into view
 */

const POLL = 10;
const FRAME_PATIENCE = 500;
/** How long a page that polls or animates must leave its content alone to count as finished, after a tick. */
const QUIET = 120;
/** How much longer than usual a figure may take to count up. */
const COUNTING_PATIENCE = 5000;
const FIGURE = /^\D{0,4}\d[\d\s.,']*\D{0,12}$/;

let ranOutCounting = false;

addEventListener('pagefit:fault', (event) =>
  noteFailure("watch the page's scripts", /** @type {CustomEvent} */ (event).detail),
);

/** @type {() => boolean} whether a figure had not come to rest when the time for it was up */
export const wasLeftCounting = () => ranOutCounting;

/** @type {(milliseconds: number) => Promise<void>} */
export const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

/** @type {() => Promise<unknown>} Frames can stall in a tab that is not being painted. */
const nextFrame = () => Promise.race([new Promise(requestAnimationFrame), pause(FRAME_PATIENCE)]);

/** @type {() => Promise<unknown>} Observers and throttled handlers hear of one frame only by the next. */
export const twoFrames = () => nextFrame().then(nextFrame);

/** @returns {Activity} */
export function activity() {
  let detail = '{"timers":0,"scrollTimers":0,"frames":0}';
  const hear = (/** @type {Event} */ event) => (detail = /** @type {CustomEvent} */ (event).detail);
  addEventListener('pagefit:answer', hear, { once: true });
  dispatchEvent(new Event('pagefit:ask'));
  return JSON.parse(detail);
}

/**
 * The network is idle for a moment between one request and the next that its answer leads to.
 * @param {number} until the time at which to stop waiting, by `performance.now()`
 * @returns {Promise<boolean>} whether there was anything to wait for
 */
export async function untilAnswered(until) {
  let rounds = 0;
  for (; activity().fetches && performance.now() < until; rounds++) {
    await networkIdle();
    await pause(rounds ? POLL : 0);
  }
  return rounds > 0;
}

/** Waits a moment, and then puts the page's clock forward to its next timer, unless that may be a deadline for other work. */
export async function letTimePass() {
  await pause(POLL);
  const { timers, senders } = activity();
  if (!timers || senders) return;
  await networkIdle();
  // What has just arrived may have set or cleared one.
  await pause(0);
  const now = activity();
  if (now.timers && !now.fetches) dispatchEvent(new Event('pagefit:skip'));
}

/**
 * Waits while the page has short timers running, is drawing, or is changing.
 * @param {number} until the time at which to stop waiting, by `performance.now()`
 * @returns {Promise<boolean>} whether there was anything to wait for
 */
export async function untilQuiet(until) {
  let now = activity();
  if (!now.timers && !now.senders && !now.frames && !now.tick && !now.observes) return false;
  let [changedAt, countedAt] = [now.tick ? performance.now() : -Infinity, -Infinity];
  const observer = new MutationObserver((records) => {
    if (records.some(isCounting)) changedAt = countedAt = performance.now();
    else if (records.some(isProgress)) changedAt = performance.now();
  });
  observer.observe(document, { childList: true, characterDataOldValue: true, attributes: true, subtree: true });
  const canDraw = !!document.querySelector('canvas');
  const isRecent = (/** @type {number} */ time) => performance.now() - time < QUIET + (now.tick ?? 0);
  const hasTime = () => performance.now() < until + (isRecent(countedAt) ? COUNTING_PATIENCE : 0);
  // The first round happens however late it is, so that observers always get to report.
  for (let framesBefore = 0, round = 0; !round++ || hasTime(); now = activity()) {
    const isDrawing = now.observes || ((round <= 2 || canDraw) && now.frames > framesBefore);
    const isTimed = now.timers && performance.now() + (now.skipped ?? 0) < until;
    const isChanging = (now.tick || now.frames) && isRecent(changedAt);
    if (!isTimed && !now.senders && !isDrawing && !isChanging) break;
    framesBefore = now.frames;
    await (isDrawing ? twoFrames() : isTimed ? letTimePass() : pause(POLL));
  }
  observer.disconnect();
  ranOutCounting ||= isRecent(countedAt) && !hasTime();
  return true;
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
