// Tells the page's observers that everything is in view, and stops them when the page is frozen.

import { listen, stoppable, wrap, wrapClass } from './wrap.js';

/** How often coming into view may add more that waits to come into view. */
const MAX_WAVES = 5;
const EVERYWHERE = '1000000px';

/**
 * @param {boolean} reveal whether everything should count as scrolled into view
 * @returns {() => { observes: boolean, endless: boolean }}
 */
export function watchObservers(reveal) {
  /** @type {Map<unknown, Set<unknown>>} what each observer has yet to give its first report on */
  const unreported = new Map();
  /** @type {(() => void)[] | undefined} reports that wait until the page's first story can be noted */
  let held = reveal && window === top ? [] : undefined;
  let [waves, hasReported, endless] = [0, false, false];
  const announce = dispatchEvent.bind(window);

  for (const name of ['MutationObserver', 'ResizeObserver'])
    wrapClass(name, (own, [callback]) => own(stoppable(callback)));
  wrapClass('IntersectionObserver', (own, [callback, options]) => {
    /** @type {(entries: unknown, observer: unknown) => void} */
    const report = (entries, observer) => {
      if (held) return void held.push(() => report(entries, observer));
      hasReported = true;
      unreported.delete(observer);
      if (reveal) announce(new Event('pagefit:reveal'));
      callback.call(observer, entries, observer);
    };
    return own(stoppable(report), reveal ? { ...options, rootMargin: EVERYWHERE, scrollMargin: EVERYWHERE } : options);
  });
  const { prototype } = IntersectionObserver;
  wrap(prototype, 'observe', (own, [target], observer) => {
    if (hasReported && document.readyState === 'complete') waves++;
    hasReported = false;
    if (reveal && waves > MAX_WAVES && !(target instanceof HTMLImageElement)) return void (endless = true);
    own(target);
    unreported.set(observer, (unreported.get(observer) ?? new Set()).add(target));
    return undefined;
  });
  wrap(prototype, 'unobserve', (own, [target], observer) => (unreported.get(observer)?.delete(target), own(target)));
  wrap(prototype, 'disconnect', (own, _, observer) => (unreported.delete(observer), own()));
  listen('pagefit:begin', () => {
    const reports = held ?? [];
    held = undefined;
    // Each by itself, so that one that throws does not stop the rest.
    reports.forEach(queueMicrotask);
  });
  return () => ({ observes: [...unreported.values()].some((targets) => targets.size > 0), endless });
}
