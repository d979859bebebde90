// Keeps count of the work that the browser does for the page out of sight, such as decrypting or decoding.
// A timer may be the deadline for such work, so the clock is not put forward while there is any.

import { page, wrap } from './wrap.js';

/** Work that takes longer than this many milliseconds is taken never to end. */
const MAX_WORK = 3000;

const later = setTimeout.bind(window);

/** Each owner's methods that return a promise for the work. */
const PROMISING = {
  SubtleCrypto: 'decrypt deriveBits deriveKey digest encrypt generateKey importKey sign unwrapKey verify',
  Blob: 'arrayBuffer bytes text',
  HTMLImageElement: 'decode',
  OffscreenCanvas: 'convertToBlob',
  CacheStorage: 'match open',
  Cache: 'match put',
};
/** Each owner's methods that report the work's end with an event, on what they return or else on their object. */
const REPORTING = {
  IDBFactory: 'open',
  IDBDatabase: 'transaction',
  FileReader: 'readAsArrayBuffer readAsDataURL readAsText',
};
const ENDINGS = ['success', 'complete', 'loadend', 'error', 'abort', 'blocked'];

/** @returns {() => { work: number, messages: number }} */
export function watchWork() {
  /** @type {Set<unknown>} */
  const underWay = new Set();
  /** @type {(work: unknown) => () => void} returns what marks its end */
  const begin = (work) => {
    const end = () => void underWay.delete(work);
    underWay.add(work);
    later(end, MAX_WORK);
    return end;
  };
  /** @type {(owner: any, names: string, watch: (result: any, self: any) => unknown) => void} */
  const watchAll = (owner, names, watch) => {
    for (const name of names.split(' '))
      if (owner?.[name]) wrap(owner, name, (own, args, self) => watch(own(...args), self));
  };
  const watchPromise = (/** @type {Promise<unknown>} */ work) => work.finally(begin(work));

  for (const [owner, names] of Object.entries(PROMISING)) watchAll(page[owner]?.prototype, names, watchPromise);
  watchAll(page.WebAssembly, 'compile compileStreaming instantiate instantiateStreaming', watchPromise);
  watchAll(page, 'createImageBitmap', watchPromise);
  for (const [owner, names] of Object.entries(REPORTING))
    watchAll(page[owner]?.prototype, names, (result, self) => {
      const end = begin(result ?? self);
      for (const type of ENDINGS) (result ?? self).addEventListener(type, end);
      return result;
    });
  // Frameworks such as React split their rendering into tasks by posting messages to themselves.
  let messages = 0;
  watchAll(MessagePort.prototype, 'postMessage', () => void messages++);
  return () => ({ work: underWay.size, messages });
}
