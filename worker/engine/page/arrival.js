// What a page that may not be the last stop is doing: letting the visitor wait, reloading, or framing a PDF.

import { allElements } from './dom.js';
import { contentNow } from './wake/content.js';
import { Files, isVisibleFrame, sourceOf } from './wake/files.js';
import { activity } from './wake/hook.js';

/** @returns {string | null | undefined} */
export const metaRefresh = () => document.querySelector('meta[http-equiv=refresh i]')?.getAttribute('content');

/** @returns {{ isWorking: boolean, refresh?: string | null }} whether a page with little on it may yet move on by itself */
export function outlook() {
  const { longTimers, slowTick, senders, work, fetches } = activity();
  const isWorking = !!(longTimers || slowTick || senders || work || fetches.length) && contentNow().isSparse;
  return { isWorking, refresh: metaRefresh() };
}

/** Keeps a page that has its content from loading itself again. */
export function stopReloads() {
  /** @type {(event: Event & { navigationType?: string, destination?: { url: string, sameDocument: boolean } }) => void} */
  const stop = (event) => {
    const { navigationType, destination } = event;
    const isReload = navigationType === 'reload' || (destination?.url === location.href && !destination.sameDocument);
    if (isReload && contentNow().fullness !== 'empty') event.preventDefault();
  };
  Reflect.get(window, 'navigation')?.addEventListener('navigate', stop);
}

/**
 * @param {string[]} known the URLs of frames that were answered with a PDF
 * @returns {{ urls: string[], isWrapper: boolean }} the PDFs that the content shows, and whether it is little more than one
 */
export function framedPdfs(known) {
  const files = new Files();
  const isPdf = (/** @type {Element} */ frame) =>
    known.includes(sourceOf(frame)) ||
    (frame.localName !== 'iframe' &&
      (/pdf/i.test(frame.getAttribute('type') ?? '') || /^[^?]*\.pdf($|\?)/i.test(sourceOf(frame))));
  const isEmbed = (/** @type {Element} */ element) => element.matches('embed, object') && element.checkVisibility();
  if (!known.length && !document.querySelector('embed, object')) return { urls: [], isWrapper: false };
  const frames = allElements().filter(
    (one) => (isVisibleFrame(one) || isEmbed(one)) && isPdf(one) && files.isContent(one),
  );
  const urls = [...new Set(frames.map(sourceOf))].filter(Boolean);
  return { urls, isWrapper: urls.length === 1 && contentNow(true).hasLittleText };
}
