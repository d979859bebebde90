// Runs in the page's own world before its scripts, to see what they are waiting for and to stop them at the end.
// The other scripts reach it only through the events `pagefit:ask`, `pagefit:answer` and `pagefit:freeze`.

/** @param {boolean} reveal whether everything should count as scrolled into view */
export function hookPage(reveal) {
  /** Timers longer than this are clocks and carousels, not loading. */
  const SHORT_TIMER = 2000;
  /** Nor are those at the end of a long chain. */
  const MAX_CHAIN = 4;
  /** How often coming into view may add more that waits to come into view. */
  const MAX_WAVES = 5;
  const EVERYWHERE = '1000000px';

  /** @type {Set<unknown>} */
  const timers = new Set();
  /** @type {Map<unknown, Set<unknown>>} what each observer has yet to give its first report on */
  const unreported = new Map();
  const seen = { frames: 0, intervals: false, scrolls: false, endless: false };
  let [frozen, chain, waves, hasReported] = [false, 0, 0, false];
  const page = /** @type {Record<string, any>} */ (window);
  const listen = addEventListener.bind(window);

  /** @type {(callback: any) => any} */
  const stoppable = (callback) =>
    typeof callback !== 'function'
      ? callback
      : new Proxy(callback, { apply: (...call) => frozen || Reflect.apply(...call) });

  /** @type {(owner: any, name: string, apply: (own: Function, args: any[], self: unknown) => unknown) => void} */
  const wrap = (owner, name, apply) => {
    owner[name] = new Proxy(owner[name], {
      apply: (own, self, args) => apply((/** @type {any[]} */ ...given) => Reflect.apply(own, self, given), args, self),
    });
  };

  wrap(page, 'setTimeout', (own, [callback, delay, ...rest]) => {
    if (typeof callback !== 'function') return own(callback, delay, ...rest);
    const place = chain + 1;
    const run = () => {
      timers.delete(id);
      chain = place;
      try {
        callback.apply(window, rest);
      } finally {
        chain = 0;
      }
    };
    const id = own(stoppable(run), delay);
    if (!(delay > SHORT_TIMER) && place <= MAX_CHAIN) timers.add(id);
    return id;
  });
  for (const name of ['clearTimeout', 'clearInterval']) wrap(page, name, (own, [id]) => (timers.delete(id), own(id)));
  wrap(page, 'setInterval', (own, [callback, ...rest]) => ((seen.intervals = true), own(stoppable(callback), ...rest)));
  wrap(page, 'requestAnimationFrame', (own, [callback]) => (seen.frames++, own(stoppable(callback))));
  wrap(
    EventTarget.prototype,
    'addEventListener',
    (own, args) => ((seen.scrolls ||= args[0] === 'scroll'), own(...args)),
  );

  for (const name of ['MutationObserver', 'ResizeObserver']) {
    page[name] = new Proxy(page[name], {
      construct: (own, [callback], kind) => Reflect.construct(own, [stoppable(callback)], kind),
    });
  }
  page.IntersectionObserver = new Proxy(IntersectionObserver, {
    construct(own, [callback, options], kind) {
      const report = (/** @type {unknown} */ entries, /** @type {unknown} */ observer) => {
        hasReported = true;
        unreported.delete(observer);
        callback.call(observer, entries, observer);
      };
      const wide = reveal ? { ...options, rootMargin: EVERYWHERE, scrollMargin: EVERYWHERE } : options;
      return Reflect.construct(own, [stoppable(report), wide], kind);
    },
  });
  wrap(IntersectionObserver.prototype, 'observe', (own, [target], observer) => {
    if (hasReported && document.readyState === 'complete') waves++;
    hasReported = false;
    if (reveal && waves > MAX_WAVES && !(target instanceof HTMLImageElement)) {
      seen.endless = true;
      return;
    }
    own(target);
    unreported.set(observer, (unreported.get(observer) ?? new Set()).add(target));
  });
  wrap(
    IntersectionObserver.prototype,
    'unobserve',
    (own, [target], observer) => (unreported.get(observer)?.delete(target), own(target)),
  );
  wrap(IntersectionObserver.prototype, 'disconnect', (own, _, observer) => (unreported.delete(observer), own()));

  for (const type of ['beforeprint', 'afterprint', 'resize', 'scroll', 'message']) {
    listen(type, (event) => frozen && event.stopImmediatePropagation(), true);
  }
  listen('pagefit:freeze', () => (frozen = true));
  listen('pagefit:ask', () => {
    const observes = [...unreported.values()].some((targets) => targets.size > 0);
    const detail = JSON.stringify({
      ...seen,
      observes,
      scrolls: seen.scrolls || !!window.onscroll,
      timers: timers.size,
    });
    dispatchEvent(new CustomEvent('pagefit:answer', { detail }));
  });
  page.print = () => {};
}
