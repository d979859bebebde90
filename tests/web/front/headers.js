// The security headers that large sites send.

/** @import { Handler } from './server.js' */

/** It also keeps a page from reaching any host that is not on this machine. */
const POLICY = [
  "default-src 'self' https://*.localhost:*",
  "script-src 'self' https://*.localhost:* 'unsafe-inline'",
  "style-src 'self' https://*.localhost:* 'unsafe-inline'",
  "img-src 'self' https://*.localhost:* data:",
  "object-src 'none'",
  "base-uri 'self'",
  "frame-ancestors 'self'",
  'upgrade-insecure-requests',
];

const EVERYWHERE = {
  'strict-transport-security': 'max-age=63072000; includeSubDomains',
  'x-content-type-options': 'nosniff',
};

export const SECURE = {
  ...EVERYWHERE,
  'content-security-policy': POLICY.join('; '),
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'origin-agent-cluster': '?1',
  'permissions-policy': 'camera=(), microphone=(), geolocation=()',
  'referrer-policy': 'strict-origin-when-cross-origin',
  'x-frame-options': 'SAMEORIGIN',
};

/** For a site whose adverts open windows. */
export const WITH_POPUPS = { ...SECURE, 'cross-origin-opener-policy': 'same-origin-allow-popups' };

/** Chrome gives such a site a process of its own kind. */
export const ISOLATED = { ...SECURE, 'cross-origin-embedder-policy': 'require-corp' };

/** For a host whose files other sites use. */
export const OPEN_TO_ALL = {
  ...EVERYWHERE,
  'access-control-allow-origin': '*',
  'cross-origin-resource-policy': 'cross-origin',
};

/**
 * Adds headers to a handler's answers. Those that it sets itself win.
 * @param {Record<string, string>} headers
 * @param {Handler} handler
 * @returns {Handler}
 */
export function withHeaders(headers, handler) {
  return (request, response, url) => {
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    return handler(request, response, url);
  };
}
