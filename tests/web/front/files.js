// Serves a folder, as a static host does.

import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';

/** @import { Handler } from './server.js' */

/** @type {Record<string, string>} */
const TYPES = {
  '.css': 'text/css',
  '.html': 'text/html; charset=utf-8',
  '.jpg': 'image/jpeg',
  '.js': 'text/javascript',
  '.json': 'application/json',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.webp': 'image/webp',
  '.xml': 'application/xml',
};

/** @param {string} folder @returns {Handler} */
export function files(folder) {
  return async (_request, response, { pathname }) => {
    // The URL's parser has already resolved `..`, and the path is not decoded, so it cannot leave the folder.
    const path = join(folder, pathname.replace(/\/$/, '/index.html'));
    const content = await readFile(path).catch(() => null);
    if (!content) return response.writeHead(404).end();
    const type = extname(path);
    response.setHeader('content-type', TYPES[type] ?? 'application/octet-stream');
    response.setHeader('cache-control', type === '.html' ? 'no-cache' : 'max-age=3600');
    return response.end(content);
  };
}
