// Recognises what a site hands over in place of an article. Words count only on a page that has no article's shape.

import { proseIn, styleOf, wordsOf } from '../dom.js';
import { areaOf } from '../edges.js';
import { settings } from '../state.js';
import { MIN_ARTICLE_PROSE } from './furniture.js';
/** @import { Scene } from '../snapshot/scene.js' */

const MAX_CHALLENGE_TEXT = 800;
const CHALLENGE_TEXT = new RegExp(
  [
    'checking (your browser|if the site connection)',
    "(verify(ing)?|confirm|prove|mak(e|ing) sure) (that )?you( are|'re|’re) (a )?(human|not a (ro)?bot)",
    'are you (a )?(human|robot)',
    'enable javascript and cookies to continue',
    'unusual traffic from your',
    'complete the (security check|captcha)',
    'you have been blocked',
    'pardon our interruption',
  ].join('|'),
  'i',
);
const CHALLENGE_TITLE =
  /^(just a moment|attention required|access denied|security check|robot check|human verification|ddos-guard)\W*($|\|)/i;
const CHALLENGE_WIDGET =
  '#challenge-form, #challenge-running, #px-captcha, iframe[src*="captcha-delivery"], iframe[src*="_Incapsula_"]';

const NOT_FOUND = new RegExp(
  [
    '(^|[|:–—-] ?|(error|erreur|fehler|errore|erro|ошибка|oops)\\W*)404\\b(?! \\p{Ll})',
    '^not found|(page|file|article|post|content)\\b.{0,30}(not (be )?found|(can.?t|cannot|couldn.t) be found|(doesn.t|does not|no longer) exists?)',
    '(can.?t|cannot|couldn.t|could not|unable to) find (that|the|this) page|nothing (was )?found',
    'nicht gefunden|existiert nicht|introuvable|non trouvée|n.existe pas|no encontrada|não encontrada|non trovata',
    'niet gevonden|hittades inte|kunde inte hittas|ikke fundet|ikke funnet|ei löytynyt|nie (została )?znalezion|nenalezena|bulunamadı',
    'не найдена|не знайдено|見つかりません|页面不存在|找不到|未找到|찾을 수 없|غير موجودة|नहीं मिला|không tìm thấy|tidak ditemukan',
  ].join('|'),
  'iu',
);
const NOT_FOUND_PATH = /\/(error[-_/]?)?(404|(page[-_]?)?not[-_]?found)(\.\w+)?\/?$/i;
const NOT_FOUND_MARKS = 'meta[name$=status-code i][content="404"], body.error404';

/** A page with more letters than this outside its furniture has been filled. */
export const MAX_STUB_LETTERS = 200;
/** One with a line this long under its headings is not called empty only because one of its files failed. */
const MIN_STATEMENT = 20;
/** A teaser before a paywall is shorter than this. */
const MAX_TEASER_PROSE = 1000;
export const MIN_MAIN_PICTURE = 200 * 150;
export const BUSY =
  '[aria-busy=true], [role=progressbar]:not([aria-valuenow]), progress:not([value]), [class*=skeleton i], [class*=spinner i]';
export const WAITING_WORDS =
  /^(loading|please wait|chargement|cargando|carregando|caricamento|wird geladen|lädt|laden|загрузка|読み込み中|加载中)(\W*$|.{0,20}(…|\.\.\.)$)/i;

/** @returns {boolean} whether the page shows nothing, or next to nothing but a sign that more is to come */
export function isWaitingToFill() {
  const text = document.body?.innerText.trim() ?? '';
  if (!text) return !document.querySelector('img, svg, canvas, iframe, frame');
  if (text.length > MAX_STUB_LETTERS) return false;
  const isBusy = [...document.querySelectorAll(BUSY)].some((element) => element.checkVisibility());
  return isBusy || text.split('\n').some((line) => WAITING_WORDS.test(line.trim()));
}

/** @returns {string | undefined} the words that give the page away as a check for robots */
export function botCheck() {
  if (!document.body || proseIn(document.body) > MAX_CHALLENGE_TEXT) return undefined;
  const text = document.body.innerText;
  if (text.length > 2 * MAX_CHALLENGE_TEXT) return undefined;
  if (document.querySelector(CHALLENGE_WIDGET)) return 'captcha';
  const hasArticleShape =
    !!document.querySelector('article, ol > li + li, blockquote, pre') || document.querySelectorAll('nav a').length > 2;
  const words = CHALLENGE_TEXT.exec(`${document.title}\n${text}`) ?? CHALLENGE_TITLE.exec(document.title);
  return hasArticleShape ? undefined : words?.[0];
}

/**
 * What the engine knows of how the page came.
 * @typedef {object} Arrival
 * @property {string} asked the address that the job gave
 * @property {boolean} lacksOwnFiles a script or request to the site itself failed
 */

/**
 * @param {Scene} scene
 * @param {Arrival} arrival
 * @returns {string | undefined} the notice that the page deserves, if it is not an article
 */
export function impostorNotice(scene, arrival) {
  const { prose } = scene.article;
  if (prose < MAX_TEASER_PROSE && isMarkedAsPaid()) return 'paywall';
  if (prose >= MIN_ARTICLE_PROSE) return undefined;
  const asked = new URL(arrival.asked);
  if (isMissing(scene, asked)) return 'not_found';
  if (asksToSignIn(scene, asked)) return 'sign_in';
  return isStub(scene, arrival) ? 'stub' : undefined;
}

/** @returns {boolean} publishers say so for search engines */
function isMarkedAsPaid() {
  const data = [...document.querySelectorAll('script[type="application/ld+json"]')].map(wordsOf).join();
  const isLocked = !!document.querySelector('meta[property="article:content_tier"][content=locked i]');
  return isLocked || /"isAccessibleForFree" ?: ?"?false/i.test(data);
}

/** @type {(scene: Scene, asked: URL) => boolean} */
function isMissing({ article }, asked) {
  const canonical = document.querySelector('link[rel=canonical i]')?.getAttribute('href') ?? '';
  const isSentAway = location.pathname !== asked.pathname && NOT_FOUND_PATH.test(location.pathname);
  const isNamedOtherwise = NOT_FOUND_PATH.test(canonical) && !NOT_FOUND_PATH.test(asked.pathname);
  if (isSentAway || isNamedOtherwise || document.querySelector(NOT_FOUND_MARKS)) return true;
  const heading = article.headline ?? [...document.querySelectorAll('h2')].find((one) => article.holds(one));
  const isDated = !!document.querySelector('article time, meta[property="article:published_time"], pre, ol > li + li');
  const story = document.querySelector('article');
  const isStory = !!story && proseIn(story) > MAX_STUB_LETTERS && !story.querySelector('form');
  return (
    !isDated && !isStory && [document.title, heading ? wordsOf(heading) : ''].some((words) => NOT_FOUND.test(words))
  );
}

/** @type {(scene: Scene, asked: URL) => boolean} */
function asksToSignIn({ article }, asked) {
  const fields = [...document.querySelectorAll('input')].filter((field) =>
    field.checkVisibility({ visibilityProperty: true }),
  );
  const isCentral = (/** @type {Element} */ field) => !article.isFurniture(field) || !article.prose;
  const isSecret = (/** @type {HTMLInputElement} */ field) =>
    field.type === 'password' || /username|one-time-code/.test(field.autocomplete);
  if (fields.some((field) => isSecret(field) && isCentral(field))) return true;
  // A site that sends a visitor to sign in tells that page where to return to.
  const returnsTo = [...new URLSearchParams(location.search).values()];
  const isDetour =
    location.pathname !== asked.pathname &&
    asked.pathname !== '/' &&
    returnsTo.some((value) => value.includes(asked.pathname));
  return isDetour && !!document.querySelector('form, button');
}

/** @type {(scene: Scene, arrival: Arrival) => boolean} */
function isStub({ article, snapshot }, { lacksOwnFiles }) {
  const own = [...snapshot.entries.values()].filter((entry) => entry.shown > 0 && !article.isFurniture(entry.element));
  const texts = own.filter((entry) => entry.kind === 'text' && !entry.place.isControl);
  const hasPicture = own.some((entry) => entry.kind === 'picture' && areaOf(entry.parts[0]) >= MIN_MAIN_PICTURE);
  const letters = texts.reduce((sum, entry) => sum + entry.weight, 0);
  if (hasPicture || letters > MAX_STUB_LETTERS) return false;
  if (!document.querySelector('script')) return false;
  const isBare = texts.every((entry) => entry.weight < MIN_STATEMENT || entry.element.closest('h1, h2, h3, header'));
  const isBusy = snapshot.boxes.some(
    ({ element }) => element.matches(BUSY) || styleOf(element).animationIterationCount === 'infinite',
  );
  const isHollow = [...document.querySelectorAll('main, article, [role=main], #root, #app')].some(
    (one) => !wordsOf(one) && !one.querySelector('img, svg, canvas, iframe') && !one.shadowRoot,
  );
  const needsScripts = !settings.scripts && texts.some((entry) => /javascript/i.test(wordsOf(entry.node)));
  return (
    (lacksOwnFiles && isBare) ||
    isBusy ||
    isHollow ||
    needsScripts ||
    texts.some((entry) => WAITING_WORDS.test(wordsOf(entry.node)))
  );
}
