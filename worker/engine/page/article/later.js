// Gets the document of an article's later page, as its scripts leave it where the site allows that.

import { create, force } from '../dom.js';
import { settings } from '../state.js';

/** In milliseconds: the longest wait for a page's scripts, and how long its text must rest to count as complete. */
const [MAX_WAIT, QUIET] = [8000, 250];

/** @type {(address: string, signal: AbortSignal) => Promise<Document | undefined>} */
export async function fetchPage(address, signal) {
  const reply = await fetch(address, { signal });
  if (!reply.ok || !reply.headers.get('content-type')?.includes('html')) return undefined;
  const sent = new TextDecoder(document.characterSet).decode(await reply.arrayBuffer());
  const isScripted = settings.scripts && /<script\b/i.test(sent);
  const shown = isScripted ? await run(address, AbortSignal.any([signal, AbortSignal.timeout(MAX_WAIT)])) : undefined;
  return new DOMParser().parseFromString(shown ?? sent, 'text/html');
}

/** @type {(address: string, signal: AbortSignal) => Promise<string | undefined>} undefined if it may not be framed */
async function run(address, signal) {
  const frame = /** @type {HTMLIFrameElement} */ (create('iframe'));
  // The sandbox keeps it from taking the tab elsewhere.
  Object.assign(frame, { sandbox: 'allow-scripts allow-same-origin', src: address });
  force(frame, { position: 'fixed', inset: '0', width: '100%', height: '100%', opacity: '0' });
  document.documentElement.append(frame);
  await new Promise((resolve) => {
    frame.addEventListener('load', resolve);
    signal.addEventListener('abort', resolve);
  });
  const page = frame.contentDocument;
  for (let letters = -1; page && !signal.aborted && letters !== page.body?.textContent?.length;) {
    letters = page.body?.textContent?.length ?? 0;
    await new Promise((resolve) => setTimeout(resolve, QUIET));
  }
  const html =
    page?.URL.startsWith('http') && page.readyState !== 'loading' ? page.documentElement.outerHTML : undefined;
  frame.remove();
  return html;
}
