// The steps that work on a page whose scripts are stopped: repairing it, keeping its article, and measuring it.

import { isolate } from './article/isolate.js';
import { addContents } from './contents.js';
import { wordsOf } from './dom.js';
import { Article } from './find/article.js';
import { factsOf } from './find/facts.js';
import { MIN_ARTICLE_PROSE } from './find/furniture.js';
import { standInNotice } from './find/standins.js';
import { attempt, notices } from './notices.js';
import { readDocument } from './read/document.js';
import { FITTING, REVEALING } from './repairs/all.js';
import { columnedBoxes } from './repairs/columns.js';
import { faded } from './repairs/faded.js';
import { shutFolds } from './repairs/folds.js';
import { Runner } from './repairs/runner.js';
import { account, noteLeftOut } from './snapshot/account.js';
import { contains } from './snapshot/boxes.js';
import { shownText, wantedLosses } from './snapshot/scene.js';
import { takeSnapshot } from './snapshot/take.js';
import { borrowStyles } from './stamp/borrow.js';
import { settings, wants } from './state.js';
import { hasLargeForeignFrame, keepLinksInside, languageOf, measurePage } from './survey/measure.js';
import { pinRoot } from './survey/sheet.js';
import { lackedBy, placesIn, typeset } from './typeset/steps.js';
import { contentNow } from './wake/content.js';
import { lostToScrolling } from './wake/scroll.js';
import { appendedStories } from './wake/story.js';
/** @import { Facts } from './find/facts.js' */
/** @import { Loaded } from './read/model.js' */
/** @import { Scene } from './snapshot/scene.js' */
/** @import { Entry, Snapshot } from './snapshot/take.js' */

const CHECKING = 'check for hidden text';

/** @type {Runner} */
let runner;
let repairedShape = '';
/** @type {{ article: Article, facts: Facts, entries: Entry[], unseen?: string[] } | undefined} the page as it was before only its article was kept */
let kept;

/** @type {(snapshot: Snapshot) => Scene} */
const sceneOf = (snapshot) => ({ snapshot, article: new Article(snapshot, appendedStories(), settings.comments) });

/** Puts the page's boxes in order. What that uncovers may have to be loaded, and then this is called again. */
export function repair() {
  const [keptWhole, until] = [runner?.keptWhole ?? [], runner?.until ?? performance.now() + settings.repairTime];
  runner = Object.assign(new Runner(sceneOf(takeSnapshot()), until), { keptWhole });
  for (const one of settings.onlyReveals ? REVEALING : [...REVEALING, ...FITTING])
    if (wants(one.step)) attempt(`make the repair ${one.step}`, () => runner.run(one));
  repairedShape = shapeOfPage();
}

/** @returns {string} changes if a font or picture that a repair has brought into use arrives */
function shapeOfPage() {
  const { scrollWidth, scrollHeight } = document.scrollingElement ?? document.documentElement;
  const fonts = [...document.fonts].filter((font) => font.status === 'loaded');
  const pictures = [...document.images].filter((image) => image.complete);
  return [scrollWidth, scrollHeight, fonts.length, pictures.length].join();
}

/** @returns {Scene} the page as it is now */
function latestScene() {
  if (typeset.page)
    return { snapshot: takeSnapshot(), article: allOf(typeset.page, kept?.article ?? runner.scene.article) };
  if (shapeOfPage() !== repairedShape) return sceneOf(takeSnapshot());
  return runner.hasChanged ? sceneOf(runner.scene.snapshot) : runner.scene;
}

/** @type {(root: HTMLElement, found: Article) => Article} A typeset document has nothing but its article. */
const allOf = (root, found) =>
  Object.assign(Object.create(found), { root, holds: () => true, owns: () => true, isFurniture: () => false });

/** @returns {[string, string[]]} the page's address, and those of the article's own pictures that did not load */
export function brokenPictures() {
  const broken = [...document.images]
    .filter(
      (image) => image.complete && !image.naturalWidth && runner.scene.article.holds(image) && image.checkVisibility(),
    )
    .filter((image) => !image.closest('a[href]') && (image.alt || image.closest('figure') || image.width > 100));
  return [location.href, broken.map((image) => image.currentSrc)];
}

/** @type {(scene: Scene) => void} accounts for what the finder has left out, and notes what it has kept */
function noteSelection({ snapshot, article }) {
  const { finding } = article;
  const parts = [...finding.leftOut].sort(([a], [b]) => a.order - b.order);
  /** @type {Entry[]} */
  const entries = [];
  let at = 0;
  for (const entry of snapshot.entries.values()) {
    while (at < parts.length && parts[at][0].last < entry.order) at++;
    if (parts[at] && contains(parts[at][0], entry)) noteLeftOut(parts[at][1], entry);
    else if (entry.shown === 1) entries.push(entry);
  }
  const doubt = finding.doubt();
  if (doubt) notices.push({ article_in_doubt: doubt.slice(0, 60).toWellFormed() });
  kept = { article, facts: factsOf(finding), entries };
}

/** Leaves only the article on the page. */
export function keepArticle() {
  const scene = latestScene();
  const { finding, offer } = scene.article;
  if (!finding.select(offer)) return void notices.push('no_article');
  noteSelection(scene);
  isolate(finding);
  return pinRoot();
}

/** @type {(wish: { loaded: Loaded, takesWholePage: boolean }) => object | undefined} the model, if there is an article */
export function readArticle({ loaded, takesWholePage }) {
  const scene = latestScene();
  const { finding, offer } = scene.article;
  if (!finding.select(offer)) {
    notices.push('no_article');
    if (!takesWholePage) return undefined;
    finding.leftOut.clear();
  }
  noteSelection(scene);
  const { facts, entries } = /** @type {NonNullable<typeof kept>} */ (kept);
  const { model, dropped } = readDocument(
    finding,
    { ...facts, language: languageOf(finding.headline?.element) },
    loaded,
  );
  for (const [entry, rule] of dropped) noteLeftOut(rule, entry);
  const wanted = entries.filter((entry) => !dropped.has(entry));
  // What no repair has brought out cannot be read.
  kept = { article: scene.article, facts, entries: wanted, unseen: attempt(CHECKING, () => hiddenTexts(scene)) };
  return model;
}

/** Lists the headings after the headline. */
export function listContents() {
  const scene = latestScene();
  const headline = typeset.page
    ? typeset.page.querySelector('h1')
    : kept
      ? kept.article.finding.headline?.element
      : scene.article.headline;
  addContents(scene, headline ?? undefined);
  repairedShape = '';
}

/** @type {(scene: Scene) => string[]} the article's text that is scrolled away, folded or faded */
function hiddenTexts(scene) {
  const hidden = [...(wants('details') ? shutFolds(scene) : []), ...(wants('lazy') ? faded.defects(scene).keys() : [])];
  return [...lostToScrolling(() => shownText(scene)), ...hidden.map(wordsOf)];
}

/** @type {(scene: Scene) => { texts: string[], entries: Entry[] }} what the article has, and the page as it is now has no place for */
function unseenIn(scene) {
  if (typeset.page) return { texts: kept?.unseen ?? [], entries: lackedBy(kept?.entries ?? [], scene.snapshot) };
  const counted = new Set(wantedLosses(scene).map((lost) => lost.node));
  const isLost = (/** @type {Entry} */ { node, kind }) =>
    kind === 'text' && !scene.snapshot.entries.get(node)?.shown && !counted.has(node);
  return { texts: hiddenTexts(scene), entries: (kept?.entries ?? []).filter(isLost) };
}

/** @type {(arrival: { asked: string, lacksOwnFiles: boolean, templates: string[] }) => object} the engine's `Survey` */
export function measure(arrival) {
  const scene = latestScene();
  const whole = kept?.article ?? scene.article;
  const standIn = attempt('check that the page is an article', () =>
    standInNotice(whole, {
      ...arrival,
      isWaiting: !typeset.page && whole.prose < MIN_ARTICLE_PROSE && contentNow(true).isUnfilled,
    }),
  );
  notices.push(...[standIn ?? [], hasLargeForeignFrame(scene) ? 'foreign_frame' : []].flat());
  attempt('keep the links inside the PDF', () => keepLinksInside(whole.finding.census.stated.canonical));
  const facts = kept?.facts ?? { ...factsOf(whole.finding), title: '' };
  const columns = (wants('columns') && !typeset.page && attempt('find the columns', () => columnedBoxes(scene))) || [];
  return {
    ...measurePage(
      scene,
      typeset.page?.querySelector('h1') ?? (kept ? whole.finding.headline?.element : whole.headline),
      facts,
      [...runner.keptWhole, ...columns],
    ),
    inventory: account(scene, attempt(CHECKING, () => unseenIn(scene)) ?? { texts: [], entries: [] }),
    is_sparse: scene.article.prose < MIN_ARTICLE_PROSE,
    borrowed: attempt("take the page's styles for its margins", () => borrowStyles(arrival.templates, !!typeset.page)),
    typeset: typeset.page && placesIn(typeset.page),
    notices,
  };
}
