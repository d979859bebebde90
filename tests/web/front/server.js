// The TLS and HTTP/2 server that stands in front of every host.

import { once } from 'node:events';
import { createSecureServer } from 'node:http2';

/** @import { Http2ServerRequest, Http2ServerResponse } from 'node:http2' */
/** @import { AddressInfo, Server } from 'node:net' */
/** @import { SecureContext } from 'node:tls' */
/** @typedef {(request: Http2ServerRequest, response: Http2ServerResponse, url: URL) => unknown} Handler */

/**
 * Starts the server, and returns its port.
 * @param {Record<string, Handler>} hosts
 * @param {Record<string, SecureContext>} contexts
 */
export function front(hosts, contexts) {
  const server = createSecureServer({ SNICallback: (host, done) => done(null, contexts[host]) });
  server.on('request', async (request, response) => {
    try {
      const url = new URL(`https://${request.authority}${request.url}`);
      await hosts[url.hostname](request, response, url);
    } catch (error) {
      // A browser that leaves a page drops its requests, which is no fault.
      if (request.stream.destroyed) return;
      console.error(`${request.authority}${request.url}:`, error);
      if (!response.headersSent) response.writeHead(502);
      response.end();
    }
  });
  return listen(server);
}

/** Listens on a free loopback port, and returns it. @param {Server} server */
export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return /** @type {AddressInfo} */ (server.address()).port;
}
