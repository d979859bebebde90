// Lets a step pause until the network is idle, which only the engine can tell.

/** @type {Promise<unknown>} */
let step;
/** @type {(answer: null) => void} */
let interrupt;
/** @type {(() => void) | undefined} */
let resume;

/** @type {() => Promise<void>} */
export const networkIdle = () =>
  new Promise((done) => {
    resume = done;
    interrupt(null);
  });

/** @type {(start: () => Promise<unknown>) => Promise<unknown>} null asks the engine to wait, and then to call `goOn` */
export const pausable = (start) =>
  new Promise((answer, fail) => {
    interrupt = answer;
    (step = start()).then(answer, fail);
  });

export const goOn = () => pausable(() => (resume?.(), step));
