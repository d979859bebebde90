// Decides which of the requests under way can change the page's content, and how long each is waited for.
//
// What is drawn gets the engine's full patience. Scripts and data get more of it the emptier the page is. Adverts and
// analytics never end, so requests are taken in rounds, and a source is dropped after a few rounds that add no content.

import { contentNow } from './content.js';
import { Files } from './files.js';
import { manners } from './hook.js';
/** @import { Manner } from '../hook/requests.js' */
/** @import { Fullness } from './content.js' */
/** @import { Request } from './files.js' */

/**
 * @typedef {object} Terms
 * @property {string} source requests with the same one share their rounds
 * @property {number} rounds how many may pass without new content
 * @property {number} span for how many milliseconds after the last new content its requests are taken on
 * @property {number} patience how long one may stay silent, at most
 */

const FULL = Infinity;
/** Scripts and data that trickle in are given up after this many times their patience. */
const MAX_TRICKLE = 3;

/** @type {Record<Fullness, Omit<Terms, 'source'>>} Here a source is one address, so the rounds stop only polling. */
const OWN_DATA = {
  empty: { rounds: FULL, span: 10000, patience: FULL },
  waiting: { rounds: FULL, span: 6000, patience: FULL },
  gap: { rounds: 3, span: 6000, patience: FULL },
  whole: { rounds: 2, span: 3000, patience: 3000 },
};
/** @type {Record<Fullness, Omit<Terms, 'source'>>} */
const FOREIGN_DATA = {
  empty: OWN_DATA.empty,
  waiting: { rounds: 3, span: 6000, patience: FULL },
  gap: { rounds: 3, span: 2000, patience: 2000 },
  whole: { rounds: 2, span: 2000, patience: 500 },
};
const OWN_SCRIPTS = { source: 'own scripts', rounds: FULL, span: 6000, patience: FULL };
/** A library that sets formulas or draws charts may load its parts one after another. */
const FOREIGN_SCRIPTS = { source: 'foreign scripts', rounds: 8, span: 2000, patience: 3000 };
const DRAWN = { source: 'drawn', rounds: 8, span: 6000, patience: FULL };
/** A repair may bring a hidden picture out. */
const HIDDEN_PATIENCE = 2000;
const IN_FRAME = { rounds: 6, span: 3000, patience: 2000 };

/** @type {Map<string, number>} the rounds that each source has had since the last new content */
const rounds = new Map();
/** @type {Set<number>} the requests that have been taken on */
const awaited = new Set();
/** @type {Set<string>} the sources of the scripts and data that were last turned down or given up */
const dropped = new Set();
let [renewedAt, growths, isRoused, isFrozen, gaveUpContent] = [performance.now(), 0, false, false, false];

/** Gives every source its rounds again, since the page has a new reason to load content. */
export function renew() {
  renewedAt = performance.now();
  rounds.clear();
}

/** The page has been scrolled. Until then, a spinner or an empty box may be waiting for that and not for a request. */
export function noteRoused() {
  isRoused = true;
}

/** From now on no script runs, so only what is drawn matters. */
export function awaitOnlyDrawn() {
  isFrozen = true;
  renew();
}

/** @type {() => boolean} whether the article still shows that it is loading, or a place for data that was given up */
export function wasContentGivenUp() {
  if (!document.querySelector('script:not([type*=json])')) return false;
  const { fullness } = contentNow(true);
  return fullness === 'waiting' || (gaveUpContent && fullness !== 'whole');
}

/** @type {(url: string) => string} A time or a random number in a query only keeps caches away. */
const addressOf = (url) => url.replace(/\b0\.\d{6,}|\d{10,}/g, '');

/** @type {(url: string) => boolean} whether a `fetch()` of it is still waited for */
export const isAwaited = (url) =>
  !dropped.has(addressOf(url)) && (!dropped.has('foreign data') || url.startsWith(`${location.origin}/`));

/**
 * @param {{ requests: Request[], patience: number, timeLeft: number }} traffic the last two in milliseconds
 * @returns {[id: number, wait: number][]} those that matter, each with how much longer to wait; 0 gives one up
 */
export function weigh({ requests, patience, timeLeft }) {
  const [files, mannerOf] = [new Files(), manners()];
  const isUnread = (/** @type {Request} */ { url }) => mannerOf.get(url) === 'unread' && !files.placeOfPicture(url);
  const open = requests.filter((request) => !isUnread(request));
  dropped.clear();
  /** @type {Fullness | undefined} */
  let known;
  const fullness = () => (known ??= lookAtContent());
  /** @type {Set<string>} */
  const inThisRound = new Set();
  /** @type {(request: Request, terms: Terms) => boolean} */
  const isTakenOn = ({ id }, { source, rounds: limit, span }) => {
    const isOpen = () => (rounds.get(source) ?? 0) < limit && performance.now() - renewedAt < span;
    if (awaited.has(id)) return true;
    if (!inThisRound.has(source) && !isOpen() && !(fullness() && isOpen())) return false;
    if (!inThisRound.has(source)) rounds.set(source, (rounds.get(source) ?? 0) + 1);
    inThisRound.add(source);
    return !!awaited.add(id);
  };

  return open.flatMap((request) => {
    const terms = termsFor(request, files, mannerOf.get(request.url), fullness);
    if (!terms || !isTakenOn(request, terms)) {
      if (isData(request)) dropped.add(addressOf(request.url)).add(terms?.source ?? '');
      return [];
    }
    const limit = Math.min(terms.patience, patience);
    const isCapped = isData(request) || request.kind === 'Script';
    const wait = Math.min(limit - request.silence, isCapped ? MAX_TRICKLE * limit - request.age : FULL, timeLeft);
    if (wait <= 0 && isData(request)) {
      dropped.add(addressOf(request.url));
      gaveUpContent ||= !request.frame && terms.patience === FULL;
    }
    return [/** @type {[number, number]} */ ([request.id, Math.max(Math.ceil(wait), 0)])];
  });
}

/** @returns {Fullness} */
function lookAtContent() {
  const content = contentNow();
  if (content.growths > growths && !isFrozen) renew();
  growths = content.growths;
  return isRoused || content.isSparse ? content.fullness : 'whole';
}

/** @type {(request: Request) => boolean} */
const isData = ({ kind }) => kind === 'XHR' || kind === 'Fetch';

/**
 * @param {Request} request
 * @param {Files} files
 * @param {Manner | undefined} manner
 * @param {() => Fullness} fullness
 * @returns {Terms | undefined} undefined if it cannot change the content
 */
function termsFor(request, files, manner, fullness) {
  const { url, kind, frame, isOwn, isPost } = request;
  const place = kind === 'Image' ? files.placeOfPicture(url) : undefined;
  if (place === 'pixel' || (frame && !files.isContentFrame(frame))) return undefined;
  if (frame) {
    const isDrawn = place === 'shown' || (kind === 'Document' && frame.includes(url));
    if (isDrawn || (isOwn && !isPost)) return { ...DRAWN, source: `drawn in ${frame[0]}` };
    return isPost && !isOwn ? undefined : { ...IN_FRAME, source: `in ${frame[0]}` };
  }
  if (kind === 'Font' && document.fonts.status !== 'loading') return undefined;
  if (place === 'hidden' && !isOwn) return { ...DRAWN, patience: HIDDEN_PATIENCE };
  const isOffscreen = kind === 'Image' && !place && manner === 'offscreen';
  if (kind !== 'Script' && !isData(request) && !isOffscreen) return DRAWN;
  if (isFrozen) return undefined;
  if (kind === 'Script') return isOwn || fullness() === 'empty' ? OWN_SCRIPTS : FOREIGN_SCRIPTS;
  if (isOwn) return { ...OWN_DATA[fullness()], source: addressOf(url) };
  // Auctions and analytics tell another site about the visitor.
  if ((isPost || manner === 'personal') && fullness() === 'whole') return undefined;
  return { ...FOREIGN_DATA[fullness()], source: 'foreign data' };
}
