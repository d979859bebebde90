// What the tags share: addresses, and traffic that does not stop.

const PIXEL_EVERY_MS = 250;
/** Longer than any job may take, so to a converter the traffic is endless. */
const LIFE_MS = 15 * 60_000;

/** An address on another host, at this page's latency. @param {string} host @param {string} path */
export function at(host, path) {
  return `https://${host}.localhost:${location.port}${path}`;
}

/** Acts now, and then again and again. @param {number} milliseconds @param {(turn: number) => unknown} act */
export function repeat(milliseconds, act) {
  let turn = 0;
  act(turn);
  const timer = setInterval(() => (++turn * milliseconds < LIFE_MS ? act(turn) : clearInterval(timer)), milliseconds);
}

/** Sends them in turn as pictures and by `fetch()`, as the tags of different firms do. */
export async function keepSendingPixels() {
  // Pictures that overlap would put the load event off for ever, and a plain print waits for it.
  if (document.readyState !== 'complete') await new Promise((loaded) => addEventListener('load', loaded));
  repeat(PIXEL_EVERY_MS, (turn) => {
    const url = at('tracker', `/pixel.gif?${Math.random()}`);
    if (turn % 2) new Image().src = url;
    else fetch(url, { mode: 'no-cors' }).catch(() => {});
  });
}
