// The page list: which pages there are, and what each must show.

import { readFileSync } from 'node:fs';

/**
 * @typedef {{ html: string } | { file: string, alt: string, width: number, height: number }} Block
 *
 * @typedef {object} Article
 * @property {string} title
 * @property {Block[]} body
 * @property {Block[]} ending The last section, which some sites bring late.
 * @property {string[]} sentences Every heading, sentence, table row, list item and line of code.
 * @property {Record<string, number[]>} pictures The colour of each.
 */

/** Written by a script that runs only once the site's own have started. */
const STARTED = 'The scripts of this page have run.';
/** What every consent manager asks. */
const QUESTION = 'May this site store cookies on your device?';

const PAGES = [
  { site: 'django', path: '/plain/bread/', article: 'bread' },
  { site: 'django', path: '/news/tides/', article: 'tides', lacks: [QUESTION] },
  { site: 'react', path: '/hydrated/bread', article: 'bread', adds: [STARTED], lacks: [QUESTION] },
  { site: 'react', path: '/shell/tides', article: 'tides', adds: [STARTED], lacks: [QUESTION] },
  { site: 'mkdocs', path: '/bread/', article: 'bread', adds: [STARTED], lacks: [QUESTION] },
  { site: 'next', path: '/tides', article: 'tides', adds: [STARTED], lacks: [QUESTION] },
  { site: 'docusaurus', path: '/tides/', article: 'tides', adds: [STARTED] },
  { site: 'wordpress', path: '/bread/', article: 'bread', lacks: [QUESTION] },
];

/**
 * The pages of some sites, once for each latency.
 * @param {string} built
 * @param {string[]} sites
 * @param {{ latency: number, port: number }[]} doors
 */
export function listPages(built, sites, doors) {
  /** @type {Record<string, Article>} */
  const articles = JSON.parse(readFileSync(`${built}/content/articles.json`, 'utf8'));
  return PAGES.filter(({ site }) => sites.includes(site)).flatMap(({ site, path, article, adds = [], lacks = [] }) =>
    doors.map(({ latency, port }) => ({
      name: `${site}${path} at ${latency} ms`,
      url: `https://${site}.localhost:${port}${path}`,
      sentences: [...articles[article].sentences, ...adds],
      pictures: articles[article].pictures,
      lacks,
    })),
  );
}
