// The steps that the engine calls, in order.

import { Article } from './article/article.js';
import { MIN_ARTICLE_PROSE } from './article/furniture.js';
import { impostorNotice } from './article/impostor.js';
import { isolate } from './article/isolate.js';
import { look } from './article/look.js';
import { joinLaterParts } from './article/parts.js';
import { restyle } from './article/reader.js';
import { selectArticle } from './article/select.js';
import { framedPdfs, metaRefresh, outlook, stopReloads } from './arrival.js';
import { badSelector, dropBackgrounds, hideAsAsked } from './choices.js';
import { isDamagedPicture, isRawList, makeOrdinary } from './documents.js';
import { addStyles, allElements, matching, wordsOf } from './dom.js';
import { mendEncoding } from './encoding.js';
import { unmaskForms } from './forms.js';
import { account } from './snapshot/account.js';
import { shownText, wantedLosses } from './snapshot/scene.js';
import { takeSnapshot } from './snapshot/take.js';
import { attempt, notices } from './notices.js';
import { listNames, setAdverts } from './repairs/adverts.js';
import { REPAIRS } from './repairs/all.js';
import { finishTransitions } from './repairs/animations.js';
import { columnedBoxes } from './repairs/columns.js';
import { shutFolds } from './repairs/folds.js';
import { Runner } from './repairs/runner.js';
import { addCopies, unreadSheets } from './rules.js';
import { splitLongTexts } from './split.js';
import { borrowStyles } from './stamp/borrow.js';
import { settings, wants } from './state.js';
import { hasLargeForeignFrame, measurePage } from './survey/measure.js';
import { dropPageRules, ownPage, pinRoot, setSheet } from './survey/sheet.js';
import { readyForTags } from './survey/tagging.js';
import { listWords, scrollToRow } from './survey/words.js';
import { twoFrames } from './wake/activity.js';
import { contentNow } from './wake/content.js';
import { Files } from './wake/files.js';
import { tell } from './wake/hook.js';
import { goOn, pausable } from './wake/network.js';
import { weigh } from './wake/requests.js';
import { lostToScrolling } from './wake/scroll.js';
import { appendedStories, isStoryReplaced } from './wake/story.js';
import { beginWaking, finishWaking, freeze, wake } from './wake/wake.js';
/** @import { Arrival } from './article/impostor.js' */
/** @import { Entry } from './snapshot/take.js' */
/** @import { Request } from './wake/files.js' */
/** @import { Settings } from './state.js' */

const WAKING = 'wait for what the page loads late';

/** @type {Runner} */
let runner;
/** @type {{ headline?: HTMLElement, entries: Entry[] } | undefined} the article as it was, once only that is kept */
let kept;
let repairedShape = '';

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
    .filter((request) => attempt('tell which missing files matter', () => files.shows(request)) ?? true)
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

/** Puts the page's boxes in order. What that uncovers may have to be loaded, and then this is called again. */
function repair() {
  const snapshot = takeSnapshot();
  const [keptWhole, until] = [runner?.keptWhole ?? [], runner?.until ?? performance.now() + settings.repairTime];
  runner = Object.assign(new Runner({ snapshot, article: new Article(snapshot, appendedStories()) }, until), {
    keptWhole,
  });
  for (const one of REPAIRS) if (wants(one.step)) attempt(`make the repair ${one.step}`, () => runner.run(one));
  repairedShape = shapeOfPage();
}

/** @returns {string} changes if a font or picture that a repair has brought into use arrives */
function shapeOfPage() {
  const { scrollWidth, scrollHeight } = document.scrollingElement ?? document.documentElement;
  const fonts = [...document.fonts].filter((font) => font.status === 'loaded');
  const pictures = [...document.images].filter((image) => image.complete);
  return [
    scrollWidth,
    scrollHeight,
    fonts.length,
    pictures.length,
    performance.getEntriesByType('resource').length,
  ].join();
}

/** @returns {[string, string[]]} the page's address, and those of the article's own pictures that did not load */
function brokenPictures() {
  const { article } = runner.scene;
  const broken = [...document.images]
    .filter((image) => image.complete && !image.naturalWidth && article.holds(image) && image.checkVisibility())
    .filter((image) => !image.closest('a[href]') && (image.alt || image.closest('figure') || image.width > 100))
    .map((image) => image.currentSrc);
  return [location.href, broken];
}

/** @param {string | null} readerStyles null to leave it the site's own look */
function keepArticle(readerStyles) {
  const selection = selectArticle(runner.scene.snapshot);
  if (!selection) return void notices.push('no_article');
  isolate(selection);
  const snapshot = takeSnapshot();
  const wasLegible = (/** @type {Entry} */ entry) =>
    entry.kind === 'text' && runner.scene.snapshot.entries.get(entry.node)?.shown === 1;
  kept = { headline: selection.headline, entries: [...snapshot.entries.values()].filter(wasLegible) };
  if (readerStyles) {
    const replaced = restyle(selection, snapshot, readerStyles);
    kept.entries = kept.entries.filter(({ node }) => !replaced.some((one) => one.contains(node)));
    // Its measure is chosen on purpose.
    settings.skip.push('sidebars');
  }
  pinRoot();
  return undefined;
}

/**
 * @param {Arrival & { templates: string[] }} arrival
 * @returns {object} the engine's `Survey`
 */
function measure(arrival) {
  const snapshot = runner.hasChanged && shapeOfPage() !== repairedShape ? takeSnapshot() : runner.scene.snapshot;
  const scene = {
    snapshot,
    article: runner.hasChanged ? new Article(snapshot, appendedStories()) : runner.scene.article,
  };
  const unseen = [
    ...(attempt(WAKING, () => lostToScrolling(() => shownText(scene))) ?? []),
    ...((wants('details') && attempt('check the folded sections', () => shutFolds(scene).map(wordsOf))) || []),
  ];
  const counted = new Set(wantedLosses(scene).map((lost) => lost.node));
  unseen.push(
    ...(kept?.entries ?? [])
      .filter(({ node }) => !snapshot.entries.get(node)?.shown && !counted.has(node))
      .map(({ node }) => wordsOf(node)),
  );
  const losses = unseen.map((words) => ({ words, letters: words.replaceAll(' ', '').length }));
  const impostor = attempt('check that the page is an article', () => impostorNotice(scene, arrival));
  notices.push(...[impostor ?? [], hasLargeForeignFrame(scene) ? 'foreign_frame' : []].flat());
  return {
    ...measurePage(scene, kept?.headline ?? scene.article.headline, !!kept, [
      ...runner.keptWhole,
      ...((wants('columns') && attempt('find the columns', () => columnedBoxes(scene))) || []),
    ]),
    inventory: account(scene, losses),
    is_sparse: scene.article.prose < MIN_ARTICLE_PROSE,
    borrowed: attempt("take the page's styles for its margins", () => borrowStyles(arrival.templates)),
    notices,
  };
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
