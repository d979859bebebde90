// Keeps count of the answers that the page is waiting for.

import { page, stopIfFrozen, wrap, wrapClass } from './wrap.js';

/** One that has work to fetch has asked for it by then, and the engine waits for that. */
const FIRST_MESSAGE = 1000;

const later = setTimeout.bind(window);

/** @returns {() => { workers: number, fetches: number }} */
export function watchAnswers() {
  /** @type {Set<unknown>} */
  const workers = new Set();
  wrapClass('Worker', (own, args) => {
    const worker = own(...args);
    workers.add(worker);
    for (const type of ['message', 'error'])
      worker.addEventListener(type, (/** @type {Event} */ event) => (workers.delete(worker), stopIfFrozen(event)));
    later(() => workers.delete(worker), FIRST_MESSAGE);
    return worker;
  });
  let fetches = 0;
  /** @type {(work: Promise<unknown>) => Promise<unknown>} */
  const counted = (work) => (fetches++, work.finally(() => fetches--));
  wrap(page, 'fetch', (own, args) => counted(own(...args).then(drain)));
  for (const name of ['text', 'json', 'arrayBuffer', 'blob']) wrap(Response.prototype, name, (own) => counted(own()));
  return () => ({ workers: workers.size, fetches });
}

/** @type {(answer: Response) => Response} Chrome does not count a `fetch()` as finished until its body has been read. */
function drain(answer) {
  answer
    .clone()
    .body?.pipeTo(new WritableStream())
    .catch(() => {});
  return answer;
}
