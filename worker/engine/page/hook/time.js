// The page's clock, which can be put forward so that nobody has to wait for its timers.

import { page, wrap, wrapClass } from './wrap.js';

/** @returns {{ skipped: number, now: () => number }} `skipped` is added to every time that the page reads */
export function ownTheClock() {
  const real = performance.now.bind(performance);
  const clock = { skipped: 0, now: () => real() + clock.skipped };
  const realDate = Date.now;
  const date = () => realDate() + Math.round(clock.skipped);
  wrap(Performance.prototype, 'now', clock.now);
  wrap(Date, 'now', date);
  wrapClass('Date', (own, args) => (args.length ? own(...args) : own(date())));
  Date.prototype.constructor = page.Date;
  return clock;
}
