// What a page says of its article in its metadata: title, author, date and site.

import { wordsOf } from '../dom.js';

const ARTICLE_TYPE = /Article|Posting|Recipe|Report|Review|HowTo/;
const SINGLE_TYPE = /NewsArticle|ScholarlyArticle|BlogPosting|Recipe|Review/;
const DATE = /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.\d+)?(Z|[+-]\d\d:?\d\d)?)?/;
const MAX_NAME = 200;

/** @type {(...names: string[]) => string[]} the contents of the `<meta>` elements with the first name that has any */
export function metas(...names) {
  const contents = (/** @type {string} */ name) =>
    [...document.querySelectorAll(`meta:is([name="${name}" i], [property="${name}" i], [itemprop="${name}"])`)].flatMap(
      (meta) => meta.getAttribute('content')?.trim() || [],
    );
  return names.map(contents).find((found) => found.length) ?? [];
}

/** @returns {any[]} every object in the page's JSON-LD */
function linkedData() {
  /** @type {(data: any) => any[]} */
  const unfold = (data) =>
    Array.isArray(data) ? data.flatMap(unfold) : data?.['@graph'] ? unfold(data['@graph']) : [data];
  return [...document.querySelectorAll('script[type="application/ld+json"]')].flatMap((script) => {
    try {
      return unfold(JSON.parse(wordsOf(script))).filter((one) => one && typeof one === 'object');
    } catch {
      return [];
    }
  });
}

/** @returns {{ titles: string[], author: string, published: string, isSingle: boolean, ingredients: string[] }} `isSingle`: it calls itself one story */
export function statedFacts() {
  const data = linkedData();
  const stated = data.find((one) => ARTICLE_TYPE.test(`${one['@type']}`)) ?? {};
  const nameOf = (/** @type {any} */ person) =>
    typeof person === 'string'
      ? person
      : (person?.name ?? data.find((one) => one['@id'] && one['@id'] === person?.['@id'])?.name);
  const marked = document.querySelector('[itemprop=author] [itemprop=name], a[rel~=author]');
  const authors = [
    metas('citation_author'),
    [stated.author ?? []].flat().map(nameOf),
    metas('author', 'dc.creator', 'article:author'),
    marked ? [wordsOf(marked)] : [],
  ];
  const isName = (/** @type {unknown} */ name) =>
    typeof name === 'string' && !!name.trim() && name.length < MAX_NAME && !/^https?:/.test(name);
  const time = document
    .querySelector('time[itemprop=datePublished], time[pubdate], article time')
    ?.getAttribute('datetime');
  const dates = [
    stated.datePublished,
    ...metas(
      'article:published_time',
      'datePublished',
      'citation_publication_date',
      'citation_date',
      'dc.date',
      'date',
    ),
    time,
  ];
  return {
    titles: [stated.headline ?? stated.name, ...metas('citation_title', 'og:title'), document.title].filter(
      (title) => typeof title === 'string' && title.trim(),
    ),
    author: [...new Set(authors.map((names) => names.filter(isName)).find((names) => names.length))].join(', '),
    ingredients: data.flatMap((one) => one.recipeIngredient ?? []).filter((one) => typeof one === 'string'),
    isSingle: data.filter((one) => SINGLE_TYPE.test(`${one['@type']}`)).length === 1,
    published: dates.map((date) => isoDate(`${date}`)).find(Boolean) ?? '',
  };
}

/** @type {(text: string) => string} empty unless it starts with a year, a month and a day */
export function isoDate(text) {
  const [, year, month, day, time, zone = ''] = DATE.exec(text.trim()) ?? [];
  const date = `${year}-${month?.padStart(2, '0')}-${day?.padStart(2, '0')}`;
  return !year || isNaN(Date.parse(date)) || Number(year) < 1000 ? '' : time ? `${date}T${time}${zone}` : date;
}

/** @returns {URL} the address that the page calls its own, which for a saved page is not where it is now */
export function ownAddress() {
  const stated = document.querySelector('link[rel=canonical i]')?.getAttribute('href') ?? metas('og:url')[0];
  return (stated && URL.parse(stated, location.href)) || new URL(location.href);
}
