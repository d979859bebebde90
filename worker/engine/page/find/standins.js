// Recognises what a site hands over in place of an article. Evidence that needs no language comes before words.

import { sum } from '../lists.js';
import { closest, contains, kind, textOf } from '../snapshot/boxes.js';
import { SENTENCE_END, isButton, isField, isHeading } from './census.js';
import { MIN_ARTICLE_PROSE } from './furniture.js';
import { tokens } from './headline.js';
import { hasLinkedTitle } from './posts.js';
import { MAX_BLURB } from './rules.js';
import { PHRASES, isNamed } from './words.js';
/** @import { Box } from '../snapshot/boxes.js' */
/** @import { Article } from './article.js' */
/** @import { Finding } from './find.js' */

/**
 * What is known of how the page came.
 * @typedef {object} Arrival
 * @property {string} asked the address that the job gave
 * @property {boolean} lacksOwnFiles a script or request to the site itself failed
 * @property {boolean} isWaiting it shows a sign that it is loading, or a hollow frame
 */

/** The opening of a paid article is shorter than this. With no offer after it, it must be shorter than that. */
const [MAX_OPENING, MAX_TEASER] = [4000, 1000];
/** An offer starts within this many letters of the text's end, and has at most that many. */
const [MAX_GAP, MAX_OFFER] = [300, 1200];
/** A consent page or a word that the story is gone says less than this. */
const MAX_NOTICE = 1500;
/** A page with more letters than this outside its furniture has been filled. */
export const MAX_STUB_LETTERS = 200;
/** One with a line this long under its headings is not called empty only because one of its files failed. */
const MIN_STATEMENT = 20;
/** An address names its story if it has this many words of that length. */
const [MIN_SLUG_WORDS, MIN_WORD] = [3, 4];
const HOME = /^\/([a-z]{2}([-_][a-z]{2})?\/?)?((index|default|home)(\.\w+)?\/?)?$/i;
const NOT_FOUND_PATH = /\/(error[-_/]?)?(404|(page[-_]?)?not[-_]?found)(\.\w+)?\/?$/i;
const HOST_NAME = /^(www\.)?[\w-]+\.[a-z]{2,12}(\.[a-z]{2})?$/i;
const SUBSCRIBE_PATH = /subscri|abonn|\/abo\b|suscri|assin|abbona|checkout|\/plans?\b|\/offers?\b|\/join\b|upgrade/i;
const SIGN_IN_PATH = /log-?in|sign[-_]?in|anmeld|connexion|\/auth\b/i;

/** @type {(page: Finding) => number} the prose of the article's own box, without cards for other stories */
function lengthOf({ census, core, hasContent, isThread }) {
  if (isThread) return census.of(census.root).prose;
  const isCard = (/** @type {Box | undefined} */ box) =>
    !!box && census.of(box).prose < MAX_BLURB && hasLinkedTitle(box, census);
  return (hasContent ? census.passagesIn(core) : []).reduce(
    (sum, { box, prose }) => sum + (prose && isCard(box.parent) ? 0 : prose),
    0,
  );
}

/** @type {(page: Finding) => Box | undefined} the notice to subscribe, if the article is only the opening of a paid one */
export function findOffer(page) {
  const { census, last } = page;
  const { isPaid, hasPaidPart } = census.stated;
  if (hasPaidPart || page.isThread || lengthOf(page) > MAX_OPENING) return undefined;
  const leadsTo = (/** @type {RegExp} */ path) => (/** @type {Box} */ link) =>
    !!link.href && census.wayOf(link) !== 'sharing' && path.test(link.href.split('?')[0]);
  const invites = (/** @type {Box} */ box) =>
    leadsTo(SUBSCRIBE_PATH)(box) || ((!!box.href || isButton(box)) && PHRASES.subscription.test(textOf(box)));
  const isNear = (/** @type {Box} */ link) =>
    closest(link, (box) => box.position === 'fixed') ||
    census.passages.reduce(
      (gap, { runs: [run], letters }) => gap + (run.order > last.order && run.order < link.order ? letters : 0),
      0,
    ) <
      MAX_GAP + MAX_OFFER / 2;
  const links = census.inside(
    census.root,
    (box) => box.order > page.first.order && invites(box) && !closest(box, kind('nav footer header')),
  );
  const link = links.find(isNear);
  const offer = closest(
    link,
    (box) => !box.parent || contains(box.parent, page.first) || census.of(box.parent).letters > MAX_OFFER,
  );
  if (!offer || contains(offer, page.first)) return undefined;
  const end = census.paragraphs.findLast(({ box }) => box.last < offer.order && page.usualIn(box));
  const breaksOff = !!end && (/(…|\.\.\.)\W*$/.test(textOf(end.box)) || !SENTENCE_END.test(textOf(end.box)));
  const isGate = census.has(offer, leadsTo(SIGN_IN_PATH)) || census.has(offer, isNamed.gate);
  return isPaid || (isGate && (breaksOff || PHRASES.paid.test(textOf(offer)))) ? offer : undefined;
}

/** @type {(article: Article, arrival: Arrival) => string | undefined} the notice that the page deserves, if it is not the article */
export function standInNotice(article, arrival) {
  const page = article.finding;
  const { isPaid, hasPaidPart, address } = page.census.stated;
  const [asked, here, length] = [new URL(arrival.asked), new URL(address), lengthOf(page)];
  if (article.offer || (isPaid && !hasPaidPart && length < MAX_TEASER)) return 'paywall';
  if (length < MAX_NOTICE && asksFirst(article, asked, here, length)) return 'sign_in';
  if (isElsewhere(page, asked, here, length) || (length < MIN_ARTICLE_PROSE && saysGone(page, asked, here)))
    return 'not_found';
  return article.prose < MIN_ARTICLE_PROSE && isStub(article, arrival) ? 'stub' : undefined;
}

/** @type {(page: Finding, asked: URL, here: URL, length: number) => boolean} whether a deep address has led to another page */
function isElsewhere({ census, headline }, asked, here, length) {
  const steps = asked.pathname.split('/').filter(Boolean);
  const slug = steps.map((step) =>
    tokens(decodeURI(step.replace(/%(?![\da-f]{2})|%[89a-f][\da-f]|\.\w{3,4}$/gi, '-'))).filter(
      (word) => /^[a-z]+$/.test(word) && word.length >= MIN_WORD,
    ),
  );
  const words = slug.reduce((most, one) => (one.length >= most.length ? one : most), []);
  const shareIn = (/** @type {string} */ text) =>
    words.filter((word) => text.toLowerCase().includes(word)).length / words.length;
  const isNamedAlike =
    shareIn([...census.stated.titles, headline ? textOf(headline) : '', here.pathname].join()) >= 0.5;
  // A short link may well stand for another site's home page.
  const isDeep =
    !HOME.test(asked.pathname) &&
    (steps.length > 1 ||
      words.length > 1 ||
      (asked.host === here.host && /\d/.test(asked.href.slice(asked.origin.length))));
  if (!isDeep || isNamedAlike) return false;
  const [from, to] = [asked, here].map(({ pathname }) => pathname.replace(/\/?(index\.\w+)?$/, '/'));
  const isList = length < MIN_ARTICLE_PROSE && census.of(census.root).inward > census.of(census.root).letters / 3;
  const namesStory = words.length >= MIN_SLUG_WORDS;
  if (from === to) return isList && namesStory && HOME.test(new URL(census.stated.canonical).pathname);
  if (HOME.test(here.pathname) && !/\d/.test(here.search)) return true;
  if (isList && (from.startsWith(to) || namesStory)) return true;
  const text = textOf(census.root);
  return (
    namesStory &&
    !shareIn(text) &&
    (text.match(/[a-z]/g)?.length ?? 0) > text.length / 2 &&
    !asked.pathname.match(/\d{4,}/g)?.some((id) => here.href.includes(id))
  );
}

/** @type {(page: Finding, asked: URL, here: URL) => boolean} */
function saysGone({ census, headline, core }, asked, here) {
  const { titles, canonical, isMissing, published } = census.stated;
  const isSentAway =
    [here, new URL(canonical)].some(({ pathname }) => NOT_FOUND_PATH.test(pathname)) &&
    !NOT_FOUND_PATH.test(asked.pathname);
  if (isSentAway || isMissing) return true;
  const heading =
    headline ?? census.inside(census.root, (box) => isHeading(box) && !closest(box, kind('nav aside footer')))[0];
  const names = [...titles, heading ? textOf(heading) : ''];
  // A domain that is parked has only its name to show.
  if (asked.pathname !== '/' && here.pathname !== asked.pathname && HOST_NAME.test(names.at(-1) ?? '')) return true;
  const isLong = !!closest(core, kind('article')) && census.of(core).prose > MAX_STUB_LETTERS;
  const isStory =
    !!published || ((isLong || census.has(core, kind('pre ol time'))) && !hasLinkedTitle(core.parent ?? core, census));
  return !isStory && (names.some((name) => PHRASES.notFound.test(name)) || PHRASES.parked.test(textOf(census.root)));
}

/** @type {(article: Article, asked: URL, here: URL, length: number) => boolean} whether a form to sign in or consent is all there is */
function asksFirst(article, asked, here, length) {
  const { census } = article.finding;
  const isCentral = (/** @type {Box} */ box) =>
    box.isVisible && (!(article.prose || article.headline?.closest('article')) || !article.isFurniture(box.element));
  const controls = census.inside(
    census.root,
    (box) => (!!box.type || isButton(box)) && box.type !== 'hidden' && isCentral(box),
  );
  const isSecret = (/** @type {Box} */ field) =>
    field.type === 'password' || /username|one-time-code/.test(field.element.getAttribute('autocomplete') ?? '');
  if (length < MIN_ARTICLE_PROSE && controls.some(isSecret)) return true;
  const isDetour = here.origin + here.pathname !== asked.origin + asked.pathname;
  // A site that sends a visitor to sign in tells that page where to return to.
  if (
    isDetour &&
    asked.pathname !== '/' &&
    controls.length &&
    [...here.searchParams.values()].some((value) => value.includes(asked.pathname))
  )
    return true;
  const choices = controls.filter((box) => isButton(box) || box.type === 'submit');
  const isOnlyChoice = choices.length > 0 && !controls.some(isField) && !census.stated.kind;
  const isPosted = choices.some(
    (box) => closest(box, kind('form'))?.element.getAttribute('method')?.toLowerCase() === 'post',
  );
  const accepts = choices.some((box) => PHRASES.accepts.test(textOf(box) || (box.element.getAttribute('value') ?? '')));
  const texts = census.paragraphs.map(({ box }) => textOf(box));
  const isAboutConsent =
    PHRASES.consent.test(article.headline?.innerText ?? '') ||
    texts.filter((text) => PHRASES.consent.test(text)).length > texts.length / 2;
  return (
    isOnlyChoice &&
    ((isDetour && (accepts || (isPosted && !here.pathname.startsWith(asked.pathname)))) ||
      (accepts && isAboutConsent && !article.headline?.closest('article')))
  );
}

/** @type {(article: Article, arrival: Arrival) => boolean} */
function isStub(article, { lacksOwnFiles, isWaiting }) {
  const { census } = article.finding;
  const own = census.passages.filter(
    ({ box, letters, linked }) => letters > linked && !article.isFurniture(box.element),
  );
  const hasPicture = census.has(
    census.root,
    (box) => box.entry && census.of(box).pictures && !article.isFurniture(box.element),
  );
  if (hasPicture || sum(own, ({ letters, linked }) => letters - linked) > MAX_STUB_LETTERS) return false;
  const isBare = own.every(({ box, letters }) => letters < MIN_STATEMENT || closest(box, kind('h1 h2 h3 header')));
  return isWaiting || (lacksOwnFiles && isBare);
}
