// The steps that the engine calls, in order.

import { joinLaterParts } from './article/parts.js';
import { framedPdfs, metaRefresh, outlook, stopReloads } from './arrival.js';
import { badSelector, dropBackgrounds, hideAsAsked } from './choices.js';
import { isDamagedPicture, isRawList, makeOrdinary } from './documents.js';
import { addStyles, allElements, matching } from './dom.js';
import { mendEncoding } from './encoding.js';
import { look } from './find/look.js';
import { unmaskForms } from './forms.js';
import { attempt, notices } from './notices.js';
import { dateInWords } from './read/title.js';
import { listNames, setAdverts } from './repairs/adverts.js';
import { finishTransitions } from './repairs/animations.js';
import { addCopies, unreadSheets } from './rules.js';
import { brokenPictures, keepArticle, listContents, measure, readArticle, repair } from './shape.js';
import { splitLongTexts } from './split.js';
import { settings, wants } from './state.js';
import { dropPageRules, ownPage, pinRoot, setSheet } from './survey/sheet.js';
import { readyForTags } from './survey/tagging.js';
import { listWords, scrollToRow } from './survey/words.js';
import { finishPage, setPage, showsWhenTypeset, sourceOfPicture } from './typeset/steps.js';
import { twoFrames } from './wake/activity.js';
import { contentNow } from './wake/content.js';
import { Files } from './wake/files.js';
import { tell } from './wake/hook.js';
import { goOn, pausable } from './wake/network.js';
import { weigh } from './wake/requests.js';
import { isStoryReplaced } from './wake/story.js';
import { beginWaking, finishWaking, freeze, wake } from './wake/wake.js';
/** @import { Request } from './wake/files.js' */
/** @import { Settings } from './state.js' */

const WAKING = 'wait for what the page loads late';

/**
 * @param {Settings} given
 * @returns {{ badSelector?: string, refresh?: string | null, isPage: boolean, isList: boolean, isDamaged?: boolean }}
 */
function begin(given) {
  Object.assign(settings, given);
  attempt('read the forms', () => unmaskForms(settings.scripts));
  if (isDamagedPicture()) return { isPage: false, isList: false, isDamaged: true };
  const [isList, isPage] = [isRawList(), makeOrdinary()];
  attempt('mend the encoding', mendEncoding);
  // A new layer makes Chrome work out every style again.
  if (settings.css.length) addStyles('@layer pagefit-user, pagefit;');
  for (const css of settings.css) addStyles(css);
  attempt(WAKING, beginWaking);
  return {
    badSelector: badSelector(),
    refresh: metaRefresh(),
    isPage,
    isList,
  };
}

/** @type {(missing: Request[]) => number[]} the ids of those that would show in the PDF */
function thoseThatShow(missing) {
  const files = new Files();
  return missing
    .filter(
      (request) =>
        attempt('tell which missing files matter', () => showsWhenTypeset(request) ?? files.shows(request)) ?? true,
    )
    .map(({ id }) => id);
}

/** @param {{ width: number, room: number }} size which the window has just been given */
async function resize(size) {
  Object.assign(settings, size);
  // Where scripts are off, no frame is ever announced.
  if (settings.scripts) await twoFrames();
}

/** @type {(selector: string) => boolean} */
const hasMatch = (selector) => !!document.querySelector(selector) || matching([selector]).length > 0;

/** @type {(patience: number) => Promise<boolean>} whether later pages of the article were added */
async function joinParts(patience) {
  const parts = await attempt("join the article's later pages", () => joinLaterParts(patience));
  if (parts?.missing) notices.push({ part_missing: parts.missing });
  return !!parts?.joined;
}

/** @returns {Promise<{ isReplaced: boolean, nothingLeft?: string, height: number }>} stops the page's scripts, and applies the user's choices */
async function stop() {
  await attempt(WAKING, finishWaking);
  freeze();
  const elements = allElements();
  attempt('read the forms', () => unmaskForms(false, elements));
  const isReplaced = !!attempt(WAKING, isStoryReplaced);
  attempt('mend the encoding', mendEncoding);
  attempt('split long texts', () => splitLongTexts(elements));
  const nothingLeft = hideAsAsked();
  if (settings.dropBackgrounds) dropBackgrounds();
  if (wants('animations')) attempt('finish the animations', finishTransitions);
  pinRoot();
  return { isReplaced, nothingLeft, height: (document.scrollingElement ?? document.documentElement).scrollHeight };
}

export const steps = {
  weigh: (/** @type {Parameters<typeof weigh>[0]} */ traffic) =>
    attempt('tell which requests matter', () => weigh(traffic)),
  announceLoad: () => attempt(WAKING, () => tell('load')),
  outlook,
  stopReloads: () => attempt('keep the page from reloading', stopReloads),
  isSparse: () => !!attempt(WAKING, () => contentNow(true).isSparse),
  framedPdfs: (/** @type {string[]} */ known) => attempt('look for PDFs in frames', () => framedPdfs(known)),
  thoseThatShow,
  begin,
  wake: () => pausable(async () => !!(await attempt(WAKING, wake))),
  goOn,
  ownPage: () => attempt('read the @page rules', ownPage),
  resize,
  hasMatch,
  look: () => attempt('check that the page shows its article', look),
  joinParts,
  listNames: () => attempt('find the adverts', listNames),
  setAdverts,
  brokenPictures: () => attempt('find the blocked pictures', brokenPictures),
  keepArticle,
  readArticle,
  takePaper: (/** @type {object} */ size) => void Object.assign(settings, size, { onlyReveals: false }),
  dateInWords,
  setPage,
  finishPage,
  addContents: () => attempt('list the contents', listContents),
  sourceOfPicture,
  stop,
  unreadSheets: () => attempt('read the style sheets', unreadSheets) ?? [],
  addCopies,
  repair,
  measure,
  readyForTags,
  setSheet,
  dropPageRules,
  listWords,
  scrollToRow,
};
