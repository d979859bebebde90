// Notes how the page's scripts make their requests, which shows whether they can have any use for the answer.

import { listensForLoad } from './listeners.js';
import { life, page, stopIfFrozen, wrap, wrapClass } from './wrap.js';

/** The notes on older requests than this many are dropped. */
const MAX_NOTES = 500;
const PICTURE_NAME = /\.(jpe?g|png|webp|avif|svg)($|\?)/i;

/**
 * How a request was made:
 * - `unread`: the page cannot read the answer, or does not listen for it.
 * - `personal`: it carries the visitor's cookies to whichever site it goes to.
 * - `offscreen`: a picture that is not in the document, and that a script may draw or insert.
 * @typedef {'unread' | 'personal' | 'offscreen'} Manner
 */

/** @type {(given: any) => string} the URL as DevTools reports it */
export const addressOf = (given) => URL.parse(given?.url ?? given, document.baseURI)?.href.split('#')[0] ?? '';

/** @type {(input: any, init: any) => Manner | undefined} of the arguments of `fetch()` */
export function mannerOfFetch(input, init) {
  const option = (/** @type {string} */ name) => init?.[name] ?? input?.[name];
  const isOpaque = option('mode') === 'no-cors' && !addressOf(input).startsWith(`${location.origin}/`);
  if (isOpaque || (option('keepalive') && /post/i.test(option('method')))) return 'unread';
  return option('credentials') === 'include' ? 'personal' : undefined;
}

/** @returns {() => [string, Manner][]} */
export function watchRequests() {
  /** @type {[string, Manner][]} */
  const notes = [];
  /** @type {(url: string, manner?: Manner) => void} */
  const note = (url, manner) => void (manner && notes.push([url, manner]) > MAX_NOTES && notes.shift());
  wrap(page, 'fetch', (own, args) => (note(addressOf(args[0]), mannerOfFetch(args[0], args[1])), own(...args)));

  /** @type {WeakMap<object, string>} */
  const opened = new WeakMap();
  wrap(
    XMLHttpRequest.prototype,
    'open',
    (own, args, request) => (opened.set(request, addressOf(args[1])), own(...args)),
  );
  wrap(XMLHttpRequest.prototype, 'send', (own, args, request) => {
    note(opened.get(request) ?? '', request.withCredentials ? 'personal' : undefined);
    return own(...args);
  });
  wrapClass('XMLHttpRequest', (own, args) => {
    const request = own(...args);
    for (const type of ['readystatechange', 'load', 'loadend', 'error', 'abort', 'timeout'])
      request.addEventListener(type, stopIfFrozen);
    return request;
  });

  const pictures = watchPictures();
  return () => [...notes, ...pictures()];
}

/** @returns {() => [string, Manner][]} the pictures that are loading outside the document */
function watchPictures() {
  /** @type {Set<HTMLImageElement>} */
  const images = new Set();
  const source = /** @type {PropertyDescriptor} */ (Object.getOwnPropertyDescriptor(HTMLImageElement.prototype, 'src'));
  wrap(source, 'set', (own, args, image) => (life.isFrozen || image.isConnected || images.add(image), own(...args)));
  Object.defineProperty(HTMLImageElement.prototype, 'src', source);
  return () => {
    for (const image of images) if (image.complete || image.isConnected) images.delete(image);
    const mayDraw = !!document.querySelector('canvas');
    return [...images].map((image) => {
      const isUsed = mayDraw || !!image.onload || listensForLoad(image) || PICTURE_NAME.test(image.src);
      return [addressOf(image.src), isUsed ? 'offscreen' : 'unread'];
    });
  };
}
