// Brings out what a page holds back until it is scrolled or given time, and then stops its scripts.

import { isWaitingToFill } from '../article/impostor.js';
import { allElements, force, frameDocument, styleOf } from '../dom.js';
import { unmaskForms } from '../forms.js';
import { notices } from '../notices.js';
import { settings, wants } from '../state.js';
import { activity, letTimePass, pause, untilAnswered, untilQuiet, wasLeftCounting } from './activity.js';
import { askForPictures } from './pictures.js';
import { isFeed, returnToTop, scrollThrough } from './scroll.js';
import { noteStory } from './story.js';

/** All the waiting for a page's scripts together, in milliseconds; longer while they fetch, or have shown nothing. */
const SCRIPT_PATIENCE = 3000;
const BLANK_PATIENCE = 6000;

let begunAt = 0;

/** Lets the page's observers report, which `hook/` has held back until its first story could be noted. */
export function beginWaking() {
  begunAt = performance.now();
  if (!settings.scripts || !document.querySelector('script')) return;
  addEventListener('pagefit:reveal', noteStory);
  dispatchEvent(new Event('pagefit:begin'));
}

/**
 * One round of bringing content out. The engine then waits for the network, and calls again while this says to.
 * @returns {Promise<boolean>}
 */
export async function wake() {
  const elements = allElements();
  unmaskForms(settings.scripts, elements);
  const skipped = wants('unroll') ? elements.filter((element) => styleOf(element).contentVisibility === 'auto') : [];
  for (const element of skipped) force(element, { 'content-visibility': 'visible' });
  const asked = wants('lazy') && askForPictures(elements);
  // Laying the page out is what starts its fonts loading.
  document.documentElement.getBoundingClientRect();
  if (!settings.scripts) return asked;
  if (asked) await pause(0);
  while (wants('late-content') && elements.length < 200 && isBlank() && performance.now() < begunAt + BLANK_PATIENCE)
    await letTimePass();
  const waited = wants('late-content') && (await untilScriptsRest());
  if (activity().scrolls) noteStory();
  const scrolled = wants('lazy') && (await scrollThrough(elements));
  return asked || scrolled || (waited && allElements().length !== elements.length);
}

/** @returns {Promise<boolean>} whether there was anything to wait for */
async function untilScriptsRest() {
  const wasAsking = await untilAnswered(begunAt + BLANK_PATIENCE);
  return (await untilQuiet(begunAt + SCRIPT_PATIENCE)) || wasAsking;
}

/** @returns {boolean} whether scripts have yet to show anything */
const isBlank = () => document.scripts.length > 0 && isWaitingToFill();

/** Returns to the top, tells the page that it is being printed, and notes what was not waited for. */
export async function finishWaking() {
  if (settings.scripts) await returnToTop();
  tell('pagefit:print');
  // A framework draws what its handler has changed a moment later.
  await Promise.resolve();
  if (activity().endless || isFeed()) notices.push('endless_page');
  if (wasLeftCounting()) notices.push('still_counting');
}

export function freeze() {
  tell('pagefit:freeze');
  scrollTo({ left: 0, top: 0, behavior: 'instant' });
}

/** @param {string} type an event for `hook/`, in the page and in each frame of it that can be reached */
function tell(type) {
  const views = [window, ...allElements().flatMap((element) => frameDocument(element)?.defaultView ?? [])];
  for (const view of views) view.dispatchEvent(new Event(type));
}
