// Brings out what a page holds back until it is scrolled or given time, and then stops its scripts.

import { allElements, force, frameDocument, styleOf } from '../dom.js';
import { unmaskForms } from '../forms.js';
import { notices } from '../notices.js';
import { settings, wants } from '../state.js';
import { expectChange, leftUnfinished, letTimePass, pause, untilAnswered, untilQuiet } from './activity.js';
import { contentNow } from './content.js';
import { activity, tell } from './hook.js';
import { askForPictures } from './pictures.js';
import { awaitOnlyDrawn, noteRoused, renew, wasContentGivenUp } from './requests.js';
import { isFeed, returnToTop, scrollThrough } from './scroll.js';
import { noteStory } from './story.js';

/** How long a page's scripts are waited for while they fetch, or have shown nothing, in milliseconds. */
const BLANK_PATIENCE = 6000;
/** How far the clock of a blank page is put forward at a time. */
const BLANK_STEP = 500;
/** Some pages hold their scripts back until the visitor stirs. Some of those pass over the first move. */
const STIRRING = ['mouseover', 'pointermove', 'mousemove', 'mousemove'];

let begunAt = 0;

/** Lets the page's observers report, which `hook/` has held back until its first story could be noted. */
export function beginWaking() {
  begunAt = performance.now();
  renew();
  if (!settings.scripts) return;
  addEventListener('pagefit:reveal', noteStory);
  tell('begin');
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
  if (wants('late-content')) stir();
  while (wants('late-content') && elements.length < 200 && contentNow(true).isUnfilled && hasTimeForBlank())
    await letTimePass(() => BLANK_STEP);
  const waited = wants('late-content') && (await untilScriptsRest());
  if (activity().scrolls) noteStory();
  const scrolled = wants('lazy') && (await scrollThrough(elements));
  noteRoused();
  return asked || scrolled || (waited && allElements().length !== elements.length);
}

/** @returns {Promise<boolean>} whether there was anything to wait for */
async function untilScriptsRest() {
  const wasAsking = await untilAnswered(begunAt + BLANK_PATIENCE);
  if (wasAsking) expectChange();
  return (await untilQuiet()) || wasAsking;
}

function stir() {
  const target = document.body ?? document.documentElement;
  STIRRING.forEach((type, at) =>
    target.dispatchEvent(new PointerEvent(type, { bubbles: true, clientX: at, clientY: 100 })),
  );
  target.dispatchEvent(new WheelEvent('wheel', { bubbles: true }));
}

/** @returns {boolean} by the page's own clock */
const hasTimeForBlank = () => performance.now() + activity().skipped < begunAt + BLANK_PATIENCE;

/** Returns to the top, tells the page that it is being printed, and notes what was not waited for. */
export async function finishWaking() {
  if (settings.scripts) await returnToTop();
  tellAll('print');
  // A framework draws what its handler has changed a moment later.
  await Promise.resolve();
  if (activity().endless || isFeed()) notices.push('endless_page');
  notices.push(...new Set([...leftUnfinished(), ...(wasContentGivenUp() ? ['still_changing'] : [])]));
}

export function freeze() {
  tellAll('freeze');
  awaitOnlyDrawn();
  scrollTo({ left: 0, top: 0, behavior: 'instant' });
}

/** @param {string} what for `hook/`, in the page and in each frame of it that can be reached */
function tellAll(what) {
  const views = [window, ...allElements().flatMap((element) => frameDocument(element)?.defaultView ?? [])];
  for (const view of views) tell(what, undefined, view);
}
