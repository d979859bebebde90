// Talks to `hook/`, which runs among the page's own scripts.

import { noteFailure } from '../notices.js';
/** @import { Manner } from '../hook/requests.js' */

/**
 * @typedef {object} Activity
 * @property {number} timers short ones that have yet to fire
 * @property {number} longTimers those and the ones of a few seconds
 * @property {number} scrollTimers short ones that a scroll started
 * @property {number} tick the period of the slowest of its quick clocks
 * @property {number} slowTick the same for clocks of up to a few seconds
 * @property {number} skipped how far its clock has been put forward
 * @property {number} frames how many have been asked for
 * @property {number} messages how many it has posted to itself
 * @property {number} senders workers and sockets that have yet to answer
 * @property {number} work what the browser is decrypting, decoding or reading for it
 * @property {string[]} fetches the URLs of those whose answer or body it has yet to be handed
 * @property {boolean} [observes] an observer has yet to report
 * @property {boolean} [scrolls] it listens for scrolling
 * @property {boolean} [endless] it adds more each time that its end comes into view
 */

/** @type {Activity} that of a page whose scripts do not run */
const NONE = {
  timers: 0,
  longTimers: 0,
  scrollTimers: 0,
  tick: 0,
  slowTick: 0,
  skipped: 0,
  frames: 0,
  messages: 0,
  senders: 0,
  work: 0,
  fetches: [],
};

addEventListener('pagefit:fault', (event) =>
  noteFailure("watch the page's scripts", /** @type {CustomEvent} */ (event).detail),
);

/** @type {(topic: string) => any} null if the hook does not answer */
function ask(topic) {
  let answer = null;
  const hear = (/** @type {Event} */ event) => (answer = /** @type {CustomEvent} */ (event).detail);
  addEventListener('pagefit:answer', hear);
  tell('ask', topic);
  removeEventListener('pagefit:answer', hear);
  return answer;
}

/** @type {(what: string, detail?: string | number, view?: Window) => void} */
export const tell = (what, detail, view = window) =>
  void view.dispatchEvent(new CustomEvent(`pagefit:${what}`, { detail }));

/** @type {() => Activity} */
export const activity = () => ask('activity') ?? NONE;

/** @type {() => Map<string, Manner>} how the page's scripts made their requests, by URL */
export const manners = () => new Map(ask('requests'));
