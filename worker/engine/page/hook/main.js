// Runs in the page's own world before its scripts, to see what they are waiting for and to stop them at the end.
// The other scripts reach it only through events whose names start with `pagefit:`.

import { watchAnswers } from './answers.js';
import { watchClocks } from './clocks.js';
import { watchObservers } from './observers.js';
import { life, listen, page, stopIfFrozen, wrap } from './wrap.js';

/** Printing, repairing and leaving a page cause these, and a frozen page must not respond. */
const SILENCED = [
  'beforeprint',
  'afterprint',
  'resize',
  'scroll',
  'message',
  'toggle',
  'transitionend',
  'animationend',
  'beforeunload',
  'pagehide',
  'unload',
  'visibilitychange',
];

/** @param {boolean} reveal whether everything should count as scrolled into view */
export function hookPage(reveal) {
  const [answers, clocks, observers] = [watchAnswers(), watchClocks(), watchObservers(reveal)];
  let scrolls = false;
  for (const type of SILENCED.filter((one) => window === top || !one.endsWith('unload')))
    listen(type, stopIfFrozen, true);
  wrap(EventTarget.prototype, 'addEventListener', (own, args) => ((scrolls ||= args[0] === 'scroll'), own(...args)));
  listen('pagefit:freeze', () => (life.isFrozen = true));
  listen('pagefit:ask', () => {
    const listensByProperty = !!(window.onscroll ?? document.onscroll);
    const detail = JSON.stringify({ ...answers(), ...clocks(), ...observers(), scrolls: scrolls || listensByProperty });
    dispatchEvent(new CustomEvent('pagefit:answer', { detail }));
  });
  announcePrinting();
  keepDrawings();
  stayOnPage();
}

/** The page is in print from its start, so the change that its scripts listen for has to be made up. */
function announcePrinting() {
  /** @type {MediaQueryList[]} */
  const lists = [];
  wrap(page, 'matchMedia', (own, args) => {
    const list = own(...args);
    list.addEventListener('change', stopIfFrozen);
    if (/\bprint\b/.test(list.media)) lists.push(list);
    return list;
  });
  listen('pagefit:print', () => {
    dispatchEvent(new Event('beforeprint'));
    for (const list of lists.splice(0))
      list.dispatchEvent(new MediaQueryListEvent('change', { matches: list.matches, media: list.media }));
  });
}

/** WebGL clears its picture once it has been shown, unless it is asked not to. */
function keepDrawings() {
  wrap(HTMLCanvasElement.prototype, 'getContext', (own, [kind, options]) =>
    /webgl/.test(kind) ? own(kind, { ...options, preserveDrawingBuffer: true }) : own(kind, options),
  );
}

/** A page made for printing often goes back or closes afterwards, and a service worker would outlive the job. */
function stayOnPage() {
  page.print = page.close = () => {};
  for (const name of ['back', 'forward']) wrap(History.prototype, name, () => {});
  wrap(History.prototype, 'go', (own, [steps]) => (steps ? undefined : own(0)));
  if (page.ServiceWorkerContainer)
    wrap(ServiceWorkerContainer.prototype, 'register', () =>
      Promise.reject(new DOMException('Service workers are off', 'SecurityError')),
    );
}
