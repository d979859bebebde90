// Recognises rows of equals: an index or a forum's thread, which has no single article, and a newsletter's lists.

import { holds, lineageOf, precedes, wordsOf } from '../dom.js';
import { buildOf, isNamedByline, isNamedClutter } from './names.js';
/** @import { Census } from './tally.js' */

const MIN_ITEMS = 3;
/** The items hold this share of the prose under the headline, and no one of them more than this share of theirs. */
const [MIN_SHARE, MAX_ONE] = [0.75, 0.6];
/** How far inside or around the core the row may be. */
const DEPTH = 5;

/** @type {(core: HTMLElement, headline: HTMLElement | undefined, census: Census) => boolean} */
export function isCollection(core, headline, census) {
  const inner = [...core.querySelectorAll(':scope > *, :scope > * > *')];
  return [...inner, ...lineageOf(core).slice(0, DEPTH)].some((row) => {
    const children = [...row.children].filter((child) => census.of(child).letters > 0);
    const items = [...Map.groupBy(children, (child) => `${child.localName}.${child.classList[0]}`).values()].find(
      (alike) => alike.length >= MIN_ITEMS,
    );
    if (!items || (headline && items.some((item) => holds(item, headline) && !hasOwnLink(item, census)))) return false;
    const prose = items.map((item) => census.of(item).prose);
    const all = prose.reduce((sum, one) => sum + one, 0);
    const ahead = census.paragraphs.filter(
      ({ element }) => (!headline || precedes(headline, element)) && precedes(element, items[0]),
    );
    const outside = Math.max(
      ahead.reduce((sum, one) => sum + one.prose, 0),
      holds(core, row) ? census.of(core).prose - all : 0,
    );
    const isEach = (/** @type {(item: Element) => boolean} */ test) => items.filter(test).length > 0.8 * items.length;
    // One post may be most of a thread, but one entry of an index or a live report is not.
    const isThread = prose.filter(Boolean).length > 1 && isEach(hasUser);
    const isEven = prose.filter(Boolean).length >= MIN_ITEMS && Math.max(...prose) < MAX_ONE * all;
    return (
      all > MIN_SHARE * (all + outside) &&
      (isThread || (isEven && (isEach((item) => hasOwnLink(item, census)) || isEach(isSigned))))
    );
  });
}

/** @type {(item: Element, census: Census) => boolean} whether its title leads to another page of the site */
const hasOwnLink = (item, census) =>
  census.wayOf(item.querySelector(':is(h1, h2, h3, h4) a[href], a[href]:has(h1, h2, h3, h4)')) === 'inward';

/** @type {(item: Element) => boolean} */
const hasUser = (item) => !!item.querySelector('[class~=user i], [class*=username i], [class*=user-name i]');

/** @type {(item: Element) => boolean} whether it has an author or a time of its own */
const isSigned = (item) =>
  !item.matches('p, figure') &&
  [...item.querySelectorAll('*')].some(
    (one) => one.localName === 'time' || (isNamedByline(one) && !one.closest('figure, blockquote')),
  );

/**
 * The lists of links that are sections of a newsletter, with their headings. A site adds one such list to a story, or
 * names it for what it is; a newsletter has several, headed like its other sections.
 * @type {(lists: HTMLElement[], dropped: HTMLElement[], core: HTMLElement) => Element[]}
 */
export function linkSections(lists, dropped, core) {
  const kept = [...core.querySelectorAll('h2, h3')].filter((one) => !dropped.some((box) => box.contains(one)));
  const sections = lists.flatMap((list) => {
    const heading = [list.firstElementChild, list.previousElementSibling].find((one) => one?.matches('h2, h3'));
    const isOwn = holds(core, list) && !list.matches('aside') && !isNamedClutter(list) && !list.querySelector('img');
    return heading && isOwn && kept.some((one) => one !== heading && buildOf(one) === buildOf(heading))
      ? { list, heading }
      : [];
  });
  return new Set(sections.map(({ heading }) => wordsOf(heading))).size > 1
    ? sections.flatMap(({ list, heading }) => [list, heading])
    : [];
}
