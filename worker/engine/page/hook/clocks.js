// Keeps count of the timers and frames that the page is waiting for, and brings its timers forward.

import { ownTheClock } from './time.js';
import { life, listen, page, stoppable, wrap } from './wrap.js';

/** Timers longer than this are clocks and carousels, not loading, unless the page has little to show. */
const SHORT_TIMER = 2000;
const LONG_TIMER = 5000;
/** Nor are those at the end of a long chain. */
const MAX_CHAIN = 4;
/** Handlers of scrolling are throttled by no more than this. */
const MAX_THROTTLE = 300;

/**
 * @typedef {object} Timer
 * @property {number} delay
 * @property {number} due
 * @property {() => void} run
 * @property {number} id the browser's, which changes when it is set anew
 * @property {boolean} repeats it is an interval, or a link in a long chain of timeouts
 * @property {boolean} followsScroll
 */

/** @returns {() => object} the timers' part of `Activity` */
export function watchClocks() {
  /** @type {Map<unknown, Timer>} by the id that the page knows */
  const timers = new Map();
  let [frames, chain, isScrolling] = [0, 0, false];
  const [later, cancel, clock] = [setTimeout.bind(window), clearTimeout.bind(window), ownTheClock()];

  /** @type {(callback: Function, given: unknown, args: unknown[], isInterval: boolean) => number} */
  const start = (callback, given, args, isInterval) => {
    const [delay, place] = [Math.max(Number(given) | 0, 0), isInterval ? 0 : chain + 1];
    const run = () => {
      if (life.isFrozen) return;
      if (isInterval) Object.assign(timer, { due: clock.now() + delay, id: later(run, delay) });
      else timers.delete(id);
      chain = place;
      try {
        callback.apply(window, args);
      } finally {
        chain = 0;
      }
    };
    const id = later(run, delay);
    const followsScroll = !isInterval && delay <= MAX_THROTTLE && isScrolling && !chain;
    const timer = { delay, due: clock.now() + delay, run, id, repeats: isInterval || place > MAX_CHAIN, followsScroll };
    timers.set(id, timer);
    return id;
  };

  listen('scroll', () => ((isScrolling = true), later(() => (isScrolling = false))), true);
  for (const name of ['setTimeout', 'setInterval'])
    wrap(page, name, (_, [callback, delay, ...rest]) => {
      const isInterval = name === 'setInterval';
      if (typeof callback === 'function') return start(callback, delay, rest, isInterval);
      // The browser compiles code that is given as text, and applies the page's policy to it.
      return start(() => later(callback), delay, [], isInterval);
    });
  for (const name of ['clearTimeout', 'clearInterval'])
    wrap(page, name, (own, [given]) => {
      const id = timers.get(Number(given))?.id ?? given;
      timers.delete(Number(given));
      return own(id);
    });
  listen('pagefit:skip', (event) => {
    const once = [...timers.values()].filter((timer) => !timer.repeats);
    const next = once.reduce((first, { due }) => Math.min(first, due), Infinity) - clock.now();
    const step = Math.min(next, /** @type {CustomEvent} */ (event).detail);
    if (!(step > 0)) return;
    clock.skipped += step;
    const now = clock.now();
    for (const timer of timers.values()) {
      cancel(timer.id);
      timer.id = later(timer.run, timer.due - now);
    }
  });
  wrap(page, 'requestAnimationFrame', (own, [callback]) => {
    frames++;
    return own(
      typeof callback === 'function'
        ? stoppable((/** @type {number} */ time) => callback(time + clock.skipped))
        : callback,
    );
  });
  return () => {
    const all = [...timers.values()];
    const count = (/** @type {number} */ limit) => all.filter((one) => !one.repeats && one.delay <= limit).length;
    const slowest = (/** @type {number} */ limit) =>
      all.reduce((most, { repeats, delay }) => (repeats && delay <= limit ? Math.max(most, delay, 1) : most), 0);
    return {
      timers: count(SHORT_TIMER),
      longTimers: count(LONG_TIMER),
      scrollTimers: all.filter((timer) => timer.followsScroll).length,
      tick: slowest(MAX_THROTTLE),
      slowTick: slowest(SHORT_TIMER),
      frames,
      skipped: clock.skipped,
    };
  };
}
