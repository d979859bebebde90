// The servers of a mock advert network: tags and frames, bidders, and a tracker.

import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { files } from '../front/files.js';
import { OPEN_TO_ALL, withHeaders } from '../front/headers.js';

/** @import { Handler } from '../front/server.js' */

/** Longer than the pause between two pixels, so that one is always under way. */
const PIXEL_MS = 600;
const LONG_POLL_MS = 120_000;
const PIXEL = Buffer.from('R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7', 'base64');

/** @param {number} milliseconds @param {number} price @returns {Handler} */
function bidder(milliseconds, price) {
  return async (_request, response, url) => {
    await sleep(milliseconds);
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ price, frame: `https://creatives.localhost:${url.port}/frame.html` }));
  };
}

/** @param {Parameters<Handler>} exchange */
async function tracker(...[request, response, url]) {
  request.resume();
  if (url.pathname !== '/collect') await sleep(url.pathname === '/poll' ? LONG_POLL_MS : PIXEL_MS);
  response.writeHead(200, { 'content-type': 'image/gif', 'cache-control': 'no-store' }).end(PIXEL);
}

const tags = files(fileURLToPath(new URL('public', import.meta.url)));
const handlers = {
  'adverts.localhost': tags,
  'creatives.localhost': tags,
  'quick-bids.localhost': bidder(80, 1),
  'slow-bids.localhost': bidder(450, 2),
  // It always misses the auction's deadline.
  'late-bids.localhost': bidder(5000, 3),
  'tracker.localhost': tracker,
};

export const advertHosts = Object.fromEntries(
  Object.entries(handlers).map(([host, handler]) => [host, withHeaders(OPEN_TO_ALL, handler)]),
);
