// A relay that makes a port seem far away. It delays bytes, so TLS handshakes pay for the distance too.

import { connect, createServer } from 'node:net';
import { listen } from './server.js';

/** @import { Socket } from 'node:net' */

/**
 * Returns a port that leads to `port`, with a round trip of `milliseconds`.
 * @param {number} port
 * @param {number} milliseconds
 */
export function delayed(port, milliseconds) {
  const relay = createServer({ noDelay: true }, (client) => {
    const server = connect({ port, host: '127.0.0.1', noDelay: true });
    carry(client, server, milliseconds / 2);
    carry(server, client, milliseconds / 2);
  });
  return listen(relay);
}

/** Timers of one length fire in order, so the bytes keep theirs. @param {Socket} from @param {Socket} to @param {number} delay */
function carry(from, to, delay) {
  from.on('data', (bytes) => setTimeout(() => to.writable && to.write(bytes), delay));
  from.on('close', () => setTimeout(() => to.end(), delay));
  from.on('error', () => from.destroy());
}
