// The analytics tag. It reports the visit, the scrolling, and that the reader is still there.

import { at, repeat } from './traffic.js';

const HEARTBEAT_MS = 1500;

/** @param {string} event */
const report = (event) => navigator.sendBeacon(at('tracker', '/collect'), event);

repeat(HEARTBEAT_MS, () => report('reading'));
addEventListener('scrollend', () => report(`scrolled to ${scrollY}`));
addEventListener('pagehide', () => report('left'));
