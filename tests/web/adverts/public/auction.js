// The advert tag. It holds an auction for each `.slot`, shows the winner in a frame, and does so again from time to time.

import { at, keepSendingPixels, repeat } from './traffic.js';

const BIDDERS = ['quick-bids', 'slow-bids', 'late-bids'];
const DEADLINE_MS = 1000;
const REFRESH_MS = 10_000;

for (const slot of document.querySelectorAll('.slot')) repeat(REFRESH_MS, () => fill(slot));
keepSendingPixels();
fetch(at('tracker', '/poll')).catch(() => {});

/** @param {Element} slot */
async function fill(slot) {
  const answers = await Promise.allSettled(BIDDERS.map(bid));
  const bids = answers.flatMap((answer) => (answer.status === 'fulfilled' ? [answer.value] : []));
  const [winner] = bids.sort((one, other) => other.price - one.price);
  if (!winner) return;
  const frame = Object.assign(document.createElement('iframe'), { src: winner.frame, title: 'Advertisement' });
  frame.style.cssText = 'width: 300px; height: 250px; border: 0';
  frame.sandbox.add('allow-scripts', 'allow-same-origin', 'allow-popups');
  slot.replaceChildren(frame);
}

/** @param {string} bidder @returns {Promise<{ price: number, frame: string }>} */
async function bid(bidder) {
  const auction = new AbortController();
  setTimeout(() => auction.abort(), DEADLINE_MS);
  const reply = await fetch(at(bidder, '/bid'), { method: 'POST', body: location.href, signal: auction.signal });
  return reply.json();
}
