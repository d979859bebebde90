// Recognises the few words with which a site labels its own parts: adverts, appeals, pagers, tags and galleries.

import { lineageOf, wordsOf } from '../dom.js';
import { isNamedGallery, isNamedSwitch } from './names.js';
/** @import { Census } from './tally.js' */

const SLOT_LABEL =
  /^\W*(ads?|advert\w*|sponsored\b.{0,12}|anzeige|werbung|publicit[éeà]|pubblicità|publicidade?|annons|annonse|reklama?|реклама|広告|广告|(story|article) continues.{0,30}|continue reading.{0,20}|scroll to continue.{0,20})\W*$/i;
const APPEAL =
  /(^|[.?!] )\W*((please |also,? )?(sign up|subscribe) (to|for|here|now|today)\b|follow .{1,40} on (twitter|x|facebook|instagram)\b|(like|enjoy(ed)?) this (story|article|post)\?|(read (more|also|next)|also read|related|recommended)( \w+)?:)/i;
const PAGER = /^\W*((pages?|prev(ious)?)\W+)*(\d\d?\s+){1,20}\d\d?(\W+next)?\W*$/i;
const MAX_APPEAL = 220;
/** Which of a gallery's pictures is shown, such as "Image 1 of 5". */
const COUNTER = /^\p{L}{0,10}\s*\d+\s*(\p{L}{1,4}|\/|\p{L}{1,4} \/)\s*\d+$/u;
const MAX_LABEL = 50;

/** @type {(element: HTMLElement, census: Census) => boolean} for a block */
export function isLabel(element, census) {
  const { letters, linked, pictures } = census.of(element);
  if (pictures) return false;
  if (isAppeal(element, census) || isTags(element, census)) return true;
  if (letters >= MAX_LABEL) return false;
  const words = element.innerText?.replace(/\s+/g, ' ').trim() ?? '';
  return (
    (SLOT_LABEL.test(words) && !element.matches('td, th, li')) ||
    (linked > 0 && PAGER.test(words) && !element.closest('table, li, sup')) ||
    ((COUNTER.test(words) || isNamedSwitch(element)) &&
      !element.querySelector('img') &&
      lineageOf(element).some(isNamedGallery))
  );
}

/** @type {(element: HTMLElement, census: Census) => boolean} whether it asks the reader to follow, share or subscribe */
function isAppeal(element, census) {
  const { letters, linked } = census.of(element);
  if (letters > MAX_APPEAL || element.closest('li, table, blockquote') || !APPEAL.test(wordsOf(element))) return false;
  return linked > 0 && !element.querySelector('p ~ p, h2, h3');
}

/** @type {(element: HTMLElement, census: Census) => boolean} whether it is the article's tags and a word for them */
function isTags(element, census) {
  const { letters, linked } = census.of(element);
  if (!linked || letters - linked > MAX_LABEL / 3 || element.querySelector('time')) return false;
  return !!element.querySelector('a[rel~=tag]') && !element.querySelector('a[href]:not([rel~=tag])');
}
