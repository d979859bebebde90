// Keeps count of the answers that the page is waiting for.

import { page, stopIfFrozen, wrap, wrapClass } from './wrap.js';

/** How long a worker or socket may stay silent. A worker with files to fetch has asked by then, and the engine waits for those. */
const FIRST_MESSAGE = 1000;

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
  wrap(page, 'fetch', (own, args) => counted(own(...args).then(drain)));
  for (const name of ['text', 'json', 'arrayBuffer', 'blob']) wrap(Response.prototype, name, (own) => counted(own()));
  return () => ({ senders: senders.size, fetches });
}

/** @type {(answer: Response) => Response} Chrome does not count a `fetch()` as finished until its body has been read. */
function drain(answer) {
  answer
    .clone()
    .body?.pipeTo(new WritableStream())
    .catch(() => {});
  return answer;
}
