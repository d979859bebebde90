// Finds the headline: the large heading that is most like the titles which the page states.

import { closest, isInline, kind, textOf } from '../snapshot/boxes.js';
import { isHeading } from './census.js';
/** @import { Box } from '../snapshot/boxes.js' */
/** @import { Census } from './census.js' */

const MAX_HEADLINE = 300;
/** Only an `h1` may be less like the title than this. */
export const MIN_LIKENESS = 0.6;
/** What speaks for and against a headline. One must reach 1 in all. */
const WORTH = {
  likeness: 2,
  h1: 0.7,
  heading: 0.3,
  largeType: 1,
  inArticle: 0.2,
  link: -0.5,
  linkHome: -1.5,
  inSurroundings: -0.6,
};
/** Type of this many pixels counts as fully large. */
const LARGE_TYPE = 40;
/** This share of a title may be the site's name. */
const SITE_SHARE = 0.3;

/** A heading that leads here is the site's name. */
const HOME = /^((https?:)?\/\/[^/]+\/?|\/)(index\.\w+)?$/;

const [isLandmark, isSurroundings] = [kind('article main'), kind('nav aside footer li')];

/** @type {(text: string) => string[]} */
export const tokens = (text) => text.toLowerCase().match(/[\u3040-\u30ff\u3400-\u9fff]|[\p{L}\p{M}\p{N}]+/gu) ?? [];

/** @type {(text: string, title: string) => number} from 0 to 1 */
export function likeness(text, title) {
  const [own, others] = [tokens(text), new Set(tokens(title))];
  const shared = own.filter((word) => others.has(word)).length;
  return shared ? (shared / own.length) * Math.min(shared / others.size + SITE_SHARE, 1) : 0;
}

/** @type {(census: Census) => Box[]} those that may be it, the likeliest first */
export function findHeadlines(census) {
  // A title often joins the headline and the site's name, in either order.
  const titles = census.stated.titles.flatMap((title) => [title, ...title.split(/ [|–—·»-] /).slice(0, 1)]);
  const rated = census.passages.flatMap(({ box: block, size, runs }) => {
    const box = closest(runs[0], isHeading) ?? block;
    const { letters, linked } = census.of(box);
    if (letters > MAX_HEADLINE || (!isHeading(box) && census.has(box, (one) => one !== box && !isInline(one))))
      return [];
    const text = textOf(box);
    const alike = Math.max(0, ...titles.map((title) => likeness(text, title)));
    const leadsArticle = box.tag === 'h2' && closest(closest(box, kind('header')), kind('article'));
    if (alike < MIN_LIKENESS && box.tag !== 'h1' && !leadsArticle) return [];
    const rating =
      WORTH.likeness * alike +
      (box.tag === 'h1' ? WORTH.h1 : isHeading(box) ? WORTH.heading : 0) +
      WORTH.largeType * Math.min(size / LARGE_TYPE, 1) +
      (closest(box, isLandmark) ? WORTH.inArticle : 0) +
      (linked > letters / 2 || text === census.stated.site ? WORTH.link : 0) +
      (census.has(closest(box, (outer) => outer.href) ?? box, (link) => HOME.test(link.href)) ? WORTH.linkHome : 0) +
      (closest(box, isSurroundings) ? WORTH.inSurroundings : 0);
    return rating > 1 ? [{ box, rating }] : [];
  });
  return rated.sort((a, b) => b.rating - a.rating).map(({ box }) => box);
}
