// Recognises a page that is a row of equals, such as an index or a forum's thread, and so has no single article.

import { holds, lineageOf, precedes } from '../dom.js';
import { isNamedByline } from './names.js';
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
    const children = [...row.children].filter((child) => census.of(child).prose > 0);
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
    return (
      all > MIN_SHARE * (all + outside) &&
      Math.max(...prose) < MAX_ONE * all &&
      (isEach((item) => hasOwnLink(item, census)) || isEach(isSigned))
    );
  });
}

/** @type {(item: Element, census: Census) => boolean} whether its title leads to another page of the site */
const hasOwnLink = (item, census) =>
  census.wayOf(item.querySelector(':is(h1, h2, h3, h4) a[href], a[href]:has(h1, h2, h3, h4)')) === 'inward';

/** @type {(item: Element) => boolean} whether it has an author or a time of its own */
const isSigned = (item) =>
  !item.matches('p, figure') &&
  [...item.querySelectorAll('*')].some(
    (one) =>
      one.localName === 'time' ||
      ((isNamedByline(one) || /user-?name/i.test(one.className)) && !one.closest('figure, blockquote')),
  );
