// Notes which events the page listens for.

import { wrap } from './wrap.js';

/** @type {WeakSet<object>} */
const awaitingLoad = new WeakSet();

/** @type {(target: object) => boolean} */
export const listensForLoad = (target) => awaitingLoad.has(target);

/** @returns {() => { scrolls: boolean }} */
export function watchListeners() {
  let scrolls = false;
  wrap(EventTarget.prototype, 'addEventListener', (own, args, target) => {
    scrolls ||= args[0] === 'scroll';
    if (args[0] === 'load') awaitingLoad.add(target ?? window);
    return own(...args);
  });
  return () => ({ scrolls: scrolls || !!(window.onscroll ?? document.onscroll) });
}
