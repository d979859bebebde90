// Runs in the page's own world before its scripts, to see what they are waiting for and to stop them at the end.
// The other scripts reach it only through events whose names start with `pagefit:`.

import { watchAnswers } from './answers.js';
import { watchClocks } from './clocks.js';
import { watchListeners } from './listeners.js';
import { ownTheLoadEvent } from './load.js';
import { watchObservers } from './observers.js';
import { watchRequests } from './requests.js';
import { watchWork } from './work.js';
import { life, listen, page, stopIfFrozen, wrap } from './wrap.js';

/** Printing, repairing, stopping and leaving a page cause these, and a frozen page must not respond. */
const SILENCED = [
  'beforeprint',
  'afterprint',
  'resize',
  'scroll',
  'message',
  'error',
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
  for (const type of SILENCED.filter((one) => window === top || !one.endsWith('unload')))
    listen(type, stopIfFrozen, true);
  listen('pagefit:freeze', () => (life.isFrozen = true));
  ownTheLoadEvent();
  const watchers = [watchAnswers(), watchClocks(), watchObservers(reveal), watchWork(), watchListeners()];
  const requests = watchRequests();
  listen('pagefit:ask', (event) => {
    const isAboutRequests = /** @type {CustomEvent} */ (event).detail === 'requests';
    const answer = isAboutRequests ? requests() : Object.assign({}, ...watchers.map((report) => report()));
    dispatchEvent(new CustomEvent('pagefit:answer', { detail: answer }));
  });
  announcePrinting();
  keepDrawings();
  // What is in a closed shadow tree could be neither measured nor proved.
  wrap(Element.prototype, 'attachShadow', (own, [options]) => own({ ...options, mode: 'open' }));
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
