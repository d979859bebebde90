// Keeps count of the timers, frames and workers that the page is waiting for.

import { listen, page, stopIfFrozen, stoppable, wrap, wrapClass } from './wrap.js';

/** Timers longer than this are clocks and carousels, not loading. */
const SHORT_TIMER = 2000;
/** Nor are those at the end of a long chain. */
const MAX_CHAIN = 4;
/** Handlers of scrolling are throttled by no more than this. */
const MAX_THROTTLE = 300;

/** @returns {() => { timers: number, scrollTimers: number, frames: number, ticks: boolean }} */
export function watchClocks() {
  /** @type {Set<unknown>} */
  const timers = new Set();
  /** @type {Set<unknown>} */
  const scrollTimers = new Set();
  let [frames, ticks, chain, isScrolling] = [0, false, 0, false];
  const later = setTimeout.bind(window);
  const forget = (/** @type {unknown} */ id) => [timers, scrollTimers].forEach((set) => set.delete(id));

  listen('scroll', () => ((isScrolling = true), later(() => (isScrolling = false))), true);
  wrap(page, 'setTimeout', (own, [callback, delay, ...rest]) => {
    if (typeof callback !== 'function') return own(callback, delay, ...rest);
    const place = chain + 1;
    const run = () => {
      forget(id);
      chain = place;
      try {
        callback.apply(window, rest);
      } finally {
        chain = 0;
      }
    };
    const id = own(stoppable(run), delay);
    if (!(delay > SHORT_TIMER) && place <= MAX_CHAIN) timers.add(id);
    if (!(delay > MAX_THROTTLE) && isScrolling && !chain) scrollTimers.add(id);
    ticks ||= !(delay > MAX_THROTTLE) && place > MAX_CHAIN;
    return id;
  });
  for (const name of ['clearTimeout', 'clearInterval']) wrap(page, name, (own, [id]) => (forget(id), own(id)));
  wrap(page, 'setInterval', (own, [callback, ...rest]) => ((ticks = true), own(stoppable(callback), ...rest)));
  wrap(page, 'requestAnimationFrame', (own, [callback]) => (frames++, own(stoppable(callback))));
  wrapClass('Worker', (own, args) => {
    const worker = own(...args);
    timers.add(worker);
    for (const type of ['message', 'error'])
      worker.addEventListener(type, (/** @type {Event} */ event) => (forget(worker), stopIfFrozen(event)));
    // One that has work to fetch has asked for it by then, and the engine waits for that.
    later(() => forget(worker), SHORT_TIMER / 2);
    return worker;
  });
  return () => ({ timers: timers.size, scrollTimers: scrollTimers.size, frames, ticks });
}
