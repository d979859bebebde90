// Keeps count of the answers that the page is waiting for.

import { page, stopIfFrozen, wrap, wrapClass } from './wrap.js';

/** How long a worker or socket may stay silent. A worker with files to fetch has asked by then, and the engine waits for those. */
const FIRST_MESSAGE = 1000;
/** As long as a timer that is waited for, since one may lead to the reading. */
const MAX_UNREAD = 2000;

const later = setTimeout.bind(window);

/** @returns {() => { senders: number, fetches: number }} */
export function watchAnswers() {
  /** @type {Set<unknown>} */
  const senders = new Set();
  for (const name of ['Worker', 'WebSocket', 'EventSource'])
    wrapClass(name, (own, args) => {
      const sender = own(...args);
      senders.add(sender);
      for (const type of ['message', 'error', 'close'])
        sender.addEventListener(type, (/** @type {Event} */ event) => (senders.delete(sender), stopIfFrozen(event)));
      later(() => senders.delete(sender), FIRST_MESSAGE);
      return sender;
    });
  let fetches = 0;
  /** @type {(work: Promise<unknown>) => Promise<unknown>} */
  const counted = (work) => (fetches++, work.finally(() => fetches--));
  wrap(page, 'fetch', (own, args) =>
    counted(own(...args).then((/** @type {Response} */ answer) => drain(answer, () => fetches > 0))),
  );
  for (const name of ['text', 'json', 'arrayBuffer', 'blob']) wrap(Response.prototype, name, (own) => counted(own()));
  return () => ({ senders: senders.size, fetches });
}

/**
 * Chrome does not count a `fetch()` as finished until its body has been read. One that goes on unread is called off.
 * @param {Response} answer
 * @param {() => boolean} isAwaitingOthers a page may read its answers only when it has them all
 */
function drain(answer, isAwaitingOthers) {
  const draining = new AbortController();
  let hasEnded = false;
  const end = () => (hasEnded = true);
  const callOff = () => {
    if (hasEnded || !answer.body || answer.bodyUsed || answer.body.locked) return;
    if (isAwaitingOthers()) return void later(callOff, MAX_UNREAD);
    draining.abort();
    answer.body.cancel().catch(end);
  };
  answer.clone().body?.pipeTo(new WritableStream(), { signal: draining.signal }).then(end, end);
  later(callOff, MAX_UNREAD);
  return answer;
}
