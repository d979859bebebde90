// Keeps count of the timers and frames that the page is waiting for, and brings its timers forward.

import { ownTheClock } from './time.js';
import { listen, page, stoppable, wrap } from './wrap.js';

/** Timers longer than this are clocks and carousels, not loading. */
const SHORT_TIMER = 2000;
/** Nor are those at the end of a long chain. */
const MAX_CHAIN = 4;
/** Handlers of scrolling are throttled by no more than this. */
const MAX_THROTTLE = 300;

/**
 * @typedef {object} Timer
 * @property {number} due
 * @property {() => void} run
 * @property {number} id the browser's, which changes when it is brought forward
 * @property {boolean} isAwaited
 * @property {boolean} followsScroll
 */

/** @returns {() => { timers: number, scrollTimers: number, frames: number, tick: number, skipped: number }} */
export function watchClocks() {
  /** @type {Map<unknown, Timer>} by the id that the page knows */
  const timers = new Map();
  let [frames, tick, chain, isScrolling] = [0, 0, 0, false];
  /** @type {(delay: number) => void} */
  const noteTick = (delay) => void (delay > MAX_THROTTLE || (tick = Math.max(tick, delay | 0, 1)));
  const [later, cancel, clock] = [setTimeout.bind(window), clearTimeout.bind(window), ownTheClock()];

  listen('scroll', () => ((isScrolling = true), later(() => (isScrolling = false))), true);
  wrap(page, 'setTimeout', (own, [callback, delay, ...rest]) => {
    if (typeof callback !== 'function') return own(callback, delay, ...rest);
    const place = chain + 1;
    const run = stoppable(() => {
      timers.delete(id);
      chain = place;
      try {
        callback.apply(window, rest);
      } finally {
        chain = 0;
      }
    });
    const id = own(run, delay);
    const isAwaited = !(delay > SHORT_TIMER) && place <= MAX_CHAIN;
    const followsScroll = !(delay > MAX_THROTTLE) && isScrolling && !chain;
    timers.set(id, { due: clock.now() + (delay | 0), run, id, isAwaited, followsScroll });
    if (place > MAX_CHAIN) noteTick(delay);
    return id;
  });
  for (const name of ['clearTimeout', 'clearInterval'])
    wrap(page, name, (own, [given]) => {
      const id = timers.get(Number(given))?.id ?? given;
      timers.delete(Number(given));
      return own(id);
    });
  listen('pagefit:skip', () => {
    const next = [...timers.values()].reduce((first, { due }) => Math.min(first, due), Infinity) - clock.now();
    if (!(next > 0 && next <= SHORT_TIMER)) return;
    clock.skipped += next;
    const now = clock.now();
    for (const timer of timers.values()) {
      cancel(timer.id);
      timer.id = later(timer.run, timer.due - now);
    }
  });
  wrap(page, 'setInterval', (own, [callback, delay, ...rest]) => {
    noteTick(delay);
    return own(stoppable(callback), delay, ...rest);
  });
  wrap(page, 'requestAnimationFrame', (own, [callback]) => {
    frames++;
    return own(
      typeof callback === 'function'
        ? stoppable((/** @type {number} */ time) => callback(time + clock.skipped))
        : callback,
    );
  });
  return () => ({
    timers: [...timers.values()].filter((timer) => timer.isAwaited).length,
    scrollTimers: [...timers.values()].filter((timer) => timer.followsScroll).length,
    frames,
    tick,
    skipped: clock.skipped,
  });
}
