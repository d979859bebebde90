// Joins an article that is split over numbered pages, and never follows a link to another story.

import { wordsOf } from '../dom.js';
import { takeSnapshot } from '../snapshot/take.js';
import { Finding } from '../find/find.js';
import { likeness } from '../find/headline.js';
import { readStated } from '../find/stated.js';
import { fetchPage } from './later.js';

const MAX_PARTS = 20;
/** A page's number, as sites add it to an address. */
const NUMBER =
  /(?:[?&;](?:page|pg|p|pagina|seite|part)=|[/_,.-]?(?:page|part|pagina|seite|p)[/_-]?|[/_,-])(\d{1,2})(?=\/?$|\.\w+$|&)/i;

const NEXT_PAGE = /^\W*(next page|nächste seite|page suivante|página siguiente|下一页|次のページ)\W*$/i;

/** @type {(address: string) => string} */
const withoutDigits = (address) => address.replace(/\d+/g, '');

/**
 * @param {string} first the address of an article's first page
 * @param {string} other
 * @returns {number | undefined} which of its pages `other` is, if the two addresses differ in nothing else
 */
export function numberIn(first, other) {
  const bare = (/** @type {string} */ address) =>
    address
      .replace(/(\/|\/index)?(\.\w{3,5})?$/, '')
      .replace('/?', '?')
      .replace('&', '?');
  const [one, two] = [first, other].map((address) => address.split('#')[0]);
  const number = NUMBER.exec(two)?.[1];
  const firsts = [one, ...(NUMBER.exec(one)?.[1] === '1' ? [one.replace(NUMBER, '')] : [])];
  return number && firsts.some((address) => bare(address) === bare(two.replace(NUMBER, '')))
    ? Number(number)
    : undefined;
}

/** @type {(page: Document, base: string, number: number) => string | undefined} the address of the part with this number */
function linkTo(page, base, number) {
  const says = new RegExp(`^\\D{0,12}\\b${number}\\b\\D{0,4}(\\d+\\D{0,2})?$`);
  return [...page.querySelectorAll('a[href], link[rel~=next][href]')].flatMap((link) => {
    const address = URL.parse(link.getAttribute('href') ?? '', base);
    if (
      !address ||
      address.origin !== location.origin ||
      /comment|repl(y|ies)/i.test(address.pathname + address.search + address.hash)
    )
      return [];
    const isNumbered = numberIn(location.href, address.href) === number;
    const isAlike = address.href !== base && withoutDigits(address.href) === withoutDigits(location.href);
    const isNext =
      (isAlike || link.matches('[rel~=next]')) && (says.test(wordsOf(link)) || NEXT_PAGE.test(wordsOf(link)));
    return isNumbered || (isNext && !address.hash) ? address.href : [];
  })[0];
}

/**
 * @param {number} patience in milliseconds
 * @returns {Promise<{ joined: number, missing?: string }>} `missing` is the address of a part that was left out
 */
export async function joinLaterParts(patience) {
  let next = linkTo(document, document.baseURI, 2);
  const finding = next ? new Finding(takeSnapshot(), readStated()) : undefined;
  if (!finding?.hasContent) return { joined: 0 };
  if (finding.isThread) return { joined: 0, missing: next };
  const [core, headline, signal] = [finding.core.element, finding.headline?.element, AbortSignal.timeout(patience)];
  const seen = new Set([...core.children].map(wordsOf));
  let joined = 0;
  for (; next && joined + 1 < MAX_PARTS; joined++) {
    const page = await fetchPage(next, signal).catch(() => undefined);
    if (!page) break;
    const titles = [...page.querySelectorAll('h1')].map(wordsOf).filter(Boolean);
    if (headline && titles.length && !titles.some((title) => likeness(wordsOf(headline), title) > 0.7))
      return { joined };
    const [body] = [...page.querySelectorAll(core.localName)]
      .filter((one) => one.classList[0] === core.classList[0] && one.id === core.id)
      .sort((a, b) => proseOf(b) - proseOf(a));
    if (!body || !proseOf(body)) break;
    const [base, isNew] = [next, (/** @type {Node} */ node) => !wordsOf(node) || !seen.has(wordsOf(node))];
    next = linkTo(page, base, joined + 3);
    const nodes = [...body.childNodes].filter((node) => node.nodeName !== 'H1' && isNew(node));
    for (const node of nodes) seen.add(wordsOf(node));
    takeOver(body, base);
    core.append(...nodes);
  }
  return { joined, missing: next };
}

/** @type {(box: Element) => number} */
const proseOf = (box) =>
  [...box.querySelectorAll(':scope > p, :scope > * > p')].reduce(
    (sum, one) => sum + wordsOf(one).length * (one.parentNode === box ? 2 : 1),
    0,
  ) || Number(!!box.querySelector(':scope > br'));

/** @type {(body: Element, base: string) => void} makes its addresses hold in this page too */
function takeOver(body, base) {
  body.querySelectorAll('script, noscript').forEach((one) => one.remove());
  const whole = (/** @type {string} */ link) => (link.startsWith('#') ? link : (URL.parse(link, base)?.href ?? link));
  for (const attribute of [...body.querySelectorAll('*')].flatMap((element) => [...element.attributes])) {
    if (/^(href|poster|(data-)?src)$/.test(attribute.name)) attribute.value = whole(attribute.value);
    if (/srcset$/.test(attribute.name))
      attribute.value = attribute.value.replace(/(^|,\s+)(\S+)/g, (_, start, link) => start + whole(link));
  }
}
