// The title block of `--reader`: the headline, and under it the author, the date and the source.

import { create, wordsOf } from '../dom.js';
/** @import { Facts } from '../find/facts.js' */

/** A byline with more letters than this beside the author's name says more than the title block would. */
const MAX_OTHER_LETTERS = 40;

/**
 * @param {HTMLElement | undefined} headline
 * @param {HTMLElement[]} bylines the site's own
 * @param {Facts} facts
 * @param {URL} address
 * @returns {{ title: HTMLElement, line: HTMLElement, spare: HTMLElement[] }} `spare` are bylines that `line` replaces
 */
export function titleBlock(headline, bylines, { title: stated, author, published }, address) {
  const spare = bylines.filter((byline) => isSaidBy(wordsOf(byline), author, published));
  const said = bylines
    .filter((byline) => !spare.some((one) => one.contains(byline)))
    .map(wordsOf)
    .join(' ')
    .toLowerCase();
  const language = document.documentElement.lang.replace('_', '-').match(/^[a-z]{2,3}(-[a-z]{2})?\b/i)?.[0];
  const date =
    published && !said.includes(published.slice(0, 4))
      ? new Date(published.slice(0, 10)).toLocaleDateString(language, { dateStyle: 'long', timeZone: 'UTC' })
      : '';
  const [title, line, source] = [headline ?? create('h1'), create('div'), create('a')];
  if (!headline) title.textContent = stated;
  Object.assign(source, { textContent: address.hostname.replace(/^www\./, ''), href: address.href });
  const facts = [said.includes(author.split(',')[0].toLowerCase()) ? '' : author, date].filter(Boolean);
  line.append(facts.map((fact) => `${fact}${source.textContent ? ' · ' : ''}`).join(''), source);
  return { title, line, spare };
}

/** @type {(byline: string, author: string, published: string) => boolean} whether it holds little but these two */
function isSaidBy(byline, author, published) {
  const names = author ? author.toLowerCase().split(', ') : [];
  const rest = names.reduce((left, name) => left.replace(name, ''), byline.toLowerCase());
  const [isSigned, isDated] = [rest.length < byline.length, /\b(19|20)\d\d\b|\d:\d\d/.test(rest)];
  if (/^(by|\p{L}+( \p{L}+)?:)$/u.test(rest) && (author || published)) return true;
  const others = rest.match(/\p{L}/gu)?.length ?? 0;
  // What is left of a line without a date may be a second author, whom the metadata does not name.
  return isDated
    ? !!published && (isSigned || (/^\P{N}{0,24}\d/u.test(rest) && !/^by\b/.test(rest))) && others < MAX_OTHER_LETTERS
    : isSigned && others < 12;
}
