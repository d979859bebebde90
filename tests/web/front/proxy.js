// Passes requests on to a site's own server, as a reverse proxy does.

import { once } from 'node:events';
import { request as ask } from 'node:http';
import { pipeline } from 'node:stream/promises';

/** @import { Handler } from './server.js' */

/** HTTP/2's own fields, and those that it forbids. */
const NOT_PASSED_ON = /^(:.*|connection|keep-alive|transfer-encoding|upgrade)$/;

/** @param {number} port @returns {Handler} */
export function proxy(port) {
  return async (request, response, url) => {
    const headers = { ...passedOn(request.headers), host: url.host, 'x-forwarded-proto': 'https' };
    const asked = ask({ host: '127.0.0.1', port, method: request.method, path: request.url, headers, agent: false });
    const [[answer]] = await Promise.all([once(asked, 'response'), pipeline(request, asked)]);
    response.writeHead(answer.statusCode, passedOn(answer.headers));
    await pipeline(answer, response);
  };
}

/** @param {import('node:http').IncomingHttpHeaders} headers */
function passedOn(headers) {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !NOT_PASSED_ON.test(name)));
}
