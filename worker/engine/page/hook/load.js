// Announces `load` to a page that only an advert or a tracker keeps from having loaded.

import { listen } from './wrap.js';

export function ownTheLoadEvent() {
  let isAnnounced = false;
  /** @type {(event: Event) => void} The page must not hear of it a second time. */
  const swallow = (event) => {
    if (isAnnounced && event.isTrusted && event.target === document) event.stopImmediatePropagation();
  };
  for (const type of ['load', 'readystatechange', 'pageshow']) listen(type, swallow, true);
  listen('pagefit:load', () => {
    if (document.readyState === 'complete') return;
    isAnnounced = true;
    Object.defineProperty(document, 'readyState', { value: 'complete', configurable: true });
    document.dispatchEvent(new Event('readystatechange'));
    dispatchEvent(new Event('load'));
    dispatchEvent(new PageTransitionEvent('pageshow'));
  });
}
