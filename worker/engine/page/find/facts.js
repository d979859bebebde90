// An article's title, authors and date, from what its page states and what it shows.

import { contains, isBox, textOf } from '../snapshot/boxes.js';
import { isDate, isName } from './posts.js';
import { isoDate } from './stated.js';
/** @import { Box } from '../snapshot/boxes.js' */
/** @import { Finding } from './find.js' */

/** @typedef {{ title: string, author: string, published: string }} Facts */

const MAX_NAME = 100;
/** What stands before the names in a byline, in the main languages of the web. */
const BY =
  /(?:^|[|·•,–—] ?|\d |(?:[Ww]ritten|[Pp]osted|[Pp]ublished|Story|Words|Text) )(?:[Bb][Yy]|[Vv]on|[Pp][ao]r|[Dd]i|[Dd]oor|[Aa][vf]|[Oo]leh|Auth?or|Автор|作者)[:： ]+([\p{Lu}\p{Lo}].*)/u;
/** One or more names: words with a capital, and the particles between them. */
const NAMES =
  /^(?:[\p{Lu}\p{Lo}][\p{L}\p{M}.'’-]*(?:,? (?:and|&|und|et|y|e|de|del|da|van|von|der|bin|al) |,? (?=\p{Lu})|$|(?=\P{L})))+/u;
const AFTER_NAMES = /,? (?:On|In|Updated|Published|Posted|Last|Reviewed|Edited)\b.*|,? ?\p{L}+\.? \d\d?\b,? \d{4}.*/u;
const MONTH_DATE = /\b(\p{L}{3,9}\.? \d\d?,? \d{4}|\d\d? \p{L}{3,9}\.? \d{4})\b/u;
/** What a site calls its writer when it has none. */
const NOBODY = /^(admin\w*|user|editor|author|webmaster|super ?user|guest|null|undefined)$|^https?:|^@|@\w+\.\w/i;

/** @type {(page: Finding) => Facts} */
export function factsOf(page) {
  const { census, headline, first, frame, start } = page;
  const { stated } = census;
  const head = census.passages.filter(
    ({ runs: [run], letters }) =>
      letters < MAX_NAME && contains(frame, run) && run.order < first.order && !(headline && contains(headline, run)),
  );
  const lines = [
    ...head.filter(({ box }) => box.order > start.order),
    ...head.filter(({ box }) => box.order < start.order).slice(-2),
  ].map(({ box }) => textOf(box));
  const signs = page.isThread
    ? [page.nameIn(page.posts[0]), page.dateIn(page.posts[0])].flatMap((sign) => sign ?? [])
    : page.signs;
  const isSomeone = (/** @type {string} */ name) =>
    /\p{L}{2}/u.test(name) && name.length < MAX_NAME && !NOBODY.test(name);
  const isLeaf = (/** @type {Box} */ box) => !census.has(box, (inner) => inner !== box && isName(inner, census));
  const boxes = census.inside(
    frame,
    (box) => isName(box, census) && isLeaf(box) && !page.comments.some((post) => contains(post, box)),
  );
  const signed = lines.flatMap(
    (line, at) => BY.exec(/^\P{L}*(\p{L}+ )?\p{L}{2,3}:?$/u.test(line) ? `${line} ${lines[at + 1]}` : line)?.[1] ?? [],
  );
  const shown = [...signed, ...boxes.map(textOf).map((text) => BY.exec(text)?.[1] ?? text)]
    .map((text) => NAMES.exec(text.replace(AFTER_NAMES, ''))?.[0].replace(/(,| \p{Ll}+| &)? *$/u, '') ?? '')
    .filter((name, at) => isSomeone(name) && (at < signed.length || /\s|\p{Lo}/u.test(name)));
  if (page.isThread) shown.unshift(...signs.slice(0, 1).map(textOf));
  const sources = stated.authors
    .map((names) => [...new Set(names.map((name) => name.replace(/^by | [|–-] .*/gi, '')).filter(isSomeone))])
    .filter((names) => names.length);
  // A site often states itself as the author, or the login of whoever posted, and shows the real one.
  const isPerson = (/** @type {string[]} */ names) =>
    names.some((name) => name !== stated.site && /\s|\p{Lo}/u.test(name));
  const authors = sources.find(isPerson) ?? (shown.length ? [shown[0]] : sources[0]) ?? [];
  const dates = [...signs.filter((sign) => isDate(sign, census)).map(textOf), ...lines].map(
    (text) => isoDate(text) || inWords(text),
  );
  const title = stated.titles[0]?.split(/ [|–—·-] /).find((part) => part !== stated.site) ?? '';
  return {
    title: headline && isBox(headline) ? textOf(headline) : title,
    author: authors.join(', '),
    published: stated.published || (dates.find(Boolean) ?? ''),
  };
}

/** @type {(text: string) => string} the date that it gives with an English month, in ISO 8601 */
function inWords(text) {
  const words = MONTH_DATE.exec(text)?.[0];
  const time =
    words && /jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec/i.test(words) ? Date.parse(`${words} UTC`) : NaN;
  return isNaN(time) ? '' : new Date(time).toISOString().slice(0, 10);
}
