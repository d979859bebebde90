// Reads what a page says of itself in its metadata.

import { wordsOf } from '../dom.js';

/**
 * @typedef {object} Stated
 * @property {string} address where the page is
 * @property {string} canonical the address that it calls its own, which for a saved page is another
 * @property {string} base
 * @property {string[]} titles the most telling first
 * @property {string} site its name
 * @property {string[][]} authors the names that each source gives, the most telling first
 * @property {string} published in ISO 8601, or empty
 * @property {'story' | 'article' | 'thread' | 'list' | ''} kind a `story` is an article that is surely single
 * @property {boolean} isPaid
 * @property {boolean} hasPaidPart the part that it marks as paid is there all the same
 * @property {boolean} isMissing it gives its status as 404
 * @property {string[]} ingredients
 */

const ARTICLE_TYPE = /Article|Posting|Recipe|Report|Review|HowTo/;
const STORY_TYPE = /NewsArticle|ScholarlyArticle|BlogPosting|Recipe|Review/;
const THREAD_TYPE = /DiscussionForumPosting|QAPage|SocialMediaPosting/;
const DATE = /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.\d+)?(Z|[+-]\d\d:?\d\d)?)?/;
/** Less text than this in the paid part is only its opening. */
const MIN_PAID_PART = 2500;
const DATE_NAMES = 'article:published_time datePublished citation_publication_date citation_date dc.date date'.split(
  ' ',
);

/** @type {(html: string) => Document} A page that requires trusted types forbids the older way. */
const parsed = (html) =>
  Reflect.get(Document, 'parseHTML')?.call(Document, html) ?? new DOMParser().parseFromString(html, 'text/html');

/** @type {(text: unknown) => string} Sites escape their metadata once or twice too often. */
function decoded(text) {
  if (typeof text !== 'string') return '';
  const once = (/** @type {string} */ escaped) =>
    /&#?\w+;/.test(escaped) ? parsed(escaped.replaceAll('<', '&lt;')).body.textContent : escaped;
  return once(once(text)).replace(/\s+/g, ' ').trim();
}

/** @type {(...names: string[]) => string[]} the contents of the `<meta>` elements with the first name that has any */
function metas(...names) {
  const contents = (/** @type {string} */ name) =>
    [...document.querySelectorAll(`meta:is([name="${name}" i], [property="${name}" i], [itemprop="${name}"])`)].flatMap(
      (meta) => decoded(meta.getAttribute('content')) || [],
    );
  return (
    names
      .values()
      .map(contents)
      .find((found) => found.length) ?? []
  );
}

/** @returns {any[]} the objects in the page's JSON-LD, and those that they are mainly about */
function linkedData() {
  /** @type {(data: any) => any[]} */
  const unfold = (data) =>
    Array.isArray(data)
      ? data.flatMap(unfold)
      : data && typeof data === 'object'
        ? [data, ...unfold([data['@graph'], data.mainEntity])]
        : [];
  return [...document.querySelectorAll('script[type="application/ld+json"]')].flatMap((script) => {
    try {
      return unfold(JSON.parse(wordsOf(script)));
    } catch {
      return [];
    }
  });
}

/** @type {(selector: unknown) => number} */
function lettersAt(selector) {
  try {
    return Reflect.get(document.querySelector(`${selector}`) ?? {}, 'innerText')?.length ?? 0;
  } catch {
    return 0;
  }
}

/** @returns {Stated} */
export function readStated() {
  const data = linkedData();
  const items = [...document.querySelectorAll('[itemtype]')].map((item) => item.getAttribute('itemtype') ?? '');
  const types = data.map((one) => `${one['@type']}`);
  const article = data.find((one) => ARTICLE_TYPE.test(one['@type'])) ?? {};
  const nameOf = (/** @type {any} */ who) =>
    decoded(who?.name ?? data.find((one) => one.name && one['@id'] === (who?.['@id'] ?? 0))?.name ?? who);
  const canonical = document.querySelector('link[rel=canonical i]')?.getAttribute('href') ?? metas('og:url')[0] ?? '';
  const time = document
    .querySelector('time[itemprop=datePublished], time[pubdate], article time')
    ?.getAttribute('datetime');
  const kinds = {
    thread:
      [...types, ...items].some((type) => THREAD_TYPE.test(type)) ||
      (/\/Answer\b/.test(items.join()) && !/FAQPage/.test(`${types}${items}`) && !article['@type']),
    story: types.filter((type) => STORY_TYPE.test(type)).length === 1,
    article: !!article['@type'] || metas('article:published_time').length > 0,
    list: types.some((type) => /CollectionPage|SearchResultsPage/.test(type)),
  };
  return {
    address: location.href,
    canonical: URL.parse(canonical, location.href)?.href ?? location.href,
    base: document.baseURI,
    titles: [article.headline ?? article.name, ...metas('citation_title', 'og:title'), document.title].flatMap(
      (title) => decoded(title) || [],
    ),
    site: metas('og:site_name', 'application-name')[0] ?? nameOf(article.publisher),
    authors: [
      metas('citation_author'),
      [article.author ?? []].flat().map(nameOf),
      metas('author', 'dc.creator', 'parsely-author', 'article:author'),
    ],
    published:
      [article.datePublished, ...metas(...DATE_NAMES), time].map((date) => isoDate(`${date}`)).find(Boolean) ?? '',
    kind: /** @type {Stated['kind']} */ (Object.entries(kinds).find(([, holds]) => holds)?.[0] ?? ''),
    isPaid:
      /"isAccessibleForFree":"?false/i.test(JSON.stringify(data)) || metas('article:content_tier')[0] === 'locked',
    hasPaidPart: data.flatMap((one) => one.hasPart ?? []).some((part) => lettersAt(part?.cssSelector) > MIN_PAID_PART),
    isMissing: !!document.querySelector('meta[name$=status-code i][content="404"], body.error404'),
    ingredients: data.flatMap((one) => one.recipeIngredient ?? []).flatMap((one) => decoded(one) || []),
  };
}

/** @type {(text: string) => string} empty unless it starts with a year, a month and a day */
export function isoDate(text) {
  const [, year, month, day, time, zone = ''] = DATE.exec(text.trim()) ?? [];
  const date = `${year}-${month?.padStart(2, '0')}-${day?.padStart(2, '0')}`;
  return !year || isNaN(Date.parse(date)) || Number(year) < 1000 ? '' : time ? `${date}T${time}${zone}` : date;
}
