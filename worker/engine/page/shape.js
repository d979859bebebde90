// The steps that work on a page whose scripts are stopped: repairing it, keeping its article, and measuring it.

import { isolate } from './article/isolate.js';
import { restyle } from './article/reader.js';
import { wordsOf } from './dom.js';
import { Article } from './find/article.js';
import { factsOf } from './find/facts.js';
import { MIN_ARTICLE_PROSE } from './find/furniture.js';
import { standInNotice } from './find/standins.js';
import { attempt, notices } from './notices.js';
import { REPAIRS } from './repairs/all.js';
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
import { hasLargeForeignFrame, keepLinksInside, measurePage } from './survey/measure.js';
import { pinRoot } from './survey/sheet.js';
import { contentNow } from './wake/content.js';
import { lostToScrolling } from './wake/scroll.js';
import { appendedStories } from './wake/story.js';
/** @import { Facts } from './find/facts.js' */
/** @import { Scene } from './snapshot/scene.js' */
/** @import { Entry, Snapshot } from './snapshot/take.js' */

/** @type {Runner} */
let runner;
let repairedShape = '';
/** @type {{ article: Article, facts: Facts, entries: Entry[] } | undefined} the page as it was before only its article was kept */
let kept;

/** @type {(snapshot: Snapshot) => Scene} */
const sceneOf = (snapshot) => ({ snapshot, article: new Article(snapshot, appendedStories(), settings.comments) });

/** Puts the page's boxes in order. What that uncovers may have to be loaded, and then this is called again. */
export function repair() {
  const [keptWhole, until] = [runner?.keptWhole ?? [], runner?.until ?? performance.now() + settings.repairTime];
  runner = Object.assign(new Runner(sceneOf(takeSnapshot()), until), { keptWhole });
  for (const one of REPAIRS) if (wants(one.step)) attempt(`make the repair ${one.step}`, () => runner.run(one));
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
  if (shapeOfPage() !== repairedShape) return sceneOf(takeSnapshot());
  return runner.hasChanged ? sceneOf(runner.scene.snapshot) : runner.scene;
}

/** @returns {[string, string[]]} the page's address, and those of the article's own pictures that did not load */
export function brokenPictures() {
  const broken = [...document.images]
    .filter(
      (image) => image.complete && !image.naturalWidth && runner.scene.article.holds(image) && image.checkVisibility(),
    )
    .filter((image) => !image.closest('a[href]') && (image.alt || image.closest('figure') || image.width > 100));
  return [location.href, broken.map((image) => image.currentSrc)];
}

/** @param {string | null} readerStyles null to leave it the site's own look */
export function keepArticle(readerStyles) {
  const { snapshot, article } = latestScene();
  const { finding } = article;
  if (!finding.select(article.offer)) return void notices.push('no_article');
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
  isolate(finding);
  if (readerStyles) {
    const replaced = restyle(finding, kept.facts, takeSnapshot(), readerStyles);
    kept.entries = entries.filter(({ node }) => !replaced.some((one) => one.contains(node)));
    // Its measure is chosen on purpose.
    settings.skip.push('sidebars');
  }
  return pinRoot();
}

/** @type {(scene: Scene) => string[]} the article's text that has no place on the page: scrolled away, folded, faded or lost to a change of style */
function unseenTexts(scene) {
  const counted = new Set(wantedLosses(scene).map((lost) => lost.node));
  const isLost = (/** @type {Entry} */ { node, kind }) =>
    kind === 'text' && !scene.snapshot.entries.get(node)?.shown && !counted.has(node);
  const hidden = [...(wants('details') ? shutFolds(scene) : []), ...(wants('lazy') ? faded.defects(scene).keys() : [])];
  return [
    ...lostToScrolling(() => shownText(scene)),
    ...hidden.map(wordsOf),
    ...(kept?.entries ?? []).filter(isLost).map(({ node }) => wordsOf(node)),
  ];
}

/** @type {(arrival: { asked: string, lacksOwnFiles: boolean, templates: string[] }) => object} the engine's `Survey` */
export function measure(arrival) {
  const scene = latestScene();
  const whole = kept?.article ?? scene.article;
  const standIn = attempt('check that the page is an article', () =>
    standInNotice(whole, { ...arrival, isWaiting: whole.prose < MIN_ARTICLE_PROSE && contentNow(true).isUnfilled }),
  );
  notices.push(...[standIn ?? [], hasLargeForeignFrame(scene) ? 'foreign_frame' : []].flat());
  attempt('keep the links inside the PDF', () => keepLinksInside(whole.finding.census.stated.canonical));
  const facts = kept?.facts ?? { ...factsOf(whole.finding), title: '' };
  const columns = (wants('columns') && attempt('find the columns', () => columnedBoxes(scene))) || [];
  return {
    ...measurePage(scene, kept ? whole.finding.headline?.element : whole.headline, facts, [
      ...runner.keptWhole,
      ...columns,
    ]),
    inventory: account(scene, attempt('check for hidden text', () => unseenTexts(scene)) ?? []),
    is_sparse: scene.article.prose < MIN_ARTICLE_PROSE,
    borrowed: attempt("take the page's styles for its margins", () => borrowStyles(arrival.templates)),
    notices,
  };
}
