// Keeps count of the answers that the page is waiting for.

import { addressOf, mannerOfFetch } from './requests.js';
import { life, page, stopIfFrozen, wrap, wrapClass } from './wrap.js';

/** How long a worker or socket may stay silent. A worker with files to fetch has asked by then, and the engine waits for those. */
const FIRST_MESSAGE = 1000;
/** Later messages to a worker than these are taken to be routine, and their answers are not waited for. */
const MAX_QUESTIONS = 5;
/** As long as a timer that is waited for, since one may lead to the reading. */
const MAX_UNREAD = 2000;

const later = setTimeout.bind(window);

/** @returns {() => { senders: number, fetches: string[] }} */
export function watchAnswers() {
  /** @type {Set<unknown>} */
  const senders = new Set();
  /** @type {(sender: unknown) => void} */
  const expect = (sender) => void (senders.add(sender), later(() => senders.delete(sender), FIRST_MESSAGE));
  for (const name of ['Worker', 'WebSocket', 'EventSource'])
    wrapClass(name, (own, args) => {
      const sender = own(...args);
      for (const type of ['message', 'error', 'close'])
        sender.addEventListener(type, (/** @type {Event} */ event) => (senders.delete(sender), stopIfFrozen(event)));
      expect(sender);
      return sender;
    });
  let questions = 0;
  wrap(
    Worker.prototype,
    'postMessage',
    (own, args, worker) => (++questions > MAX_QUESTIONS || expect(worker), own(...args)),
  );

  /** @type {Map<unknown, string>} the URL of each */
  const fetches = new Map();
  /** @type {WeakMap<Response, string>} the URL that was asked for, before any redirect */
  const asked = new WeakMap();
  /** @type {(work: Promise<unknown>, url: string) => Promise<unknown>} A frozen page never hears how it ended. */
  const counted = (work, url) => {
    fetches.set(work, url);
    return work.finally(() => (fetches.delete(work), life.isFrozen ? new Promise(() => {}) : undefined));
  };
  wrap(page, 'fetch', (own, args) => {
    const url = addressOf(args[0]);
    const answered = own(...args).then((/** @type {Response} */ answer) => {
      asked.set(answer, url);
      return drain(answer, () => fetches.size > 0);
    });
    return mannerOfFetch(args[0], args[1]) === 'unread' ? answered : counted(answered, url);
  });
  for (const name of ['text', 'json', 'arrayBuffer', 'blob'])
    wrap(Response.prototype, name, (own, _, answer) => counted(own(), asked.get(answer) ?? answer.url));
  return () => ({ senders: senders.size, fetches: [...fetches.values()] });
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
