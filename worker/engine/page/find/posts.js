// Finds rows of equals: signed posts, as in a thread or under an article, and the entries of an index.

import { sum } from '../lists.js';
import { closest, contains, isBox, isInline, kind, textOf } from '../snapshot/boxes.js';
import { buildOf, isHeading } from './census.js';
import { MIN_LIKENESS, likeness } from './headline.js';
import { isNamed } from './words.js';
/** @import { Box, Part } from '../snapshot/boxes.js' */
/** @import { Census } from './census.js' */
/** @import { Finding } from './find.js' */

/** This share of a row must be signed, or have a title that is a link. */
const MOST = 0.8;
const [MAX_NAME, MAX_DATE] = [40, 50];
export const PROFILE = /(^|\/|\?)(u|users?|members?|memberlist|profiles?|people|authors?)([/?.=]|$)|\/[@~]\w/i;
/** A year, a time of day, a date in figures, or a number of hours or days ago. */
const DATE =
  /\b(19|20)\d\d\b|\d:\d\d|\d[./-]\d\d?[./-]\d\d|\d+ ?\p{L}+ ago\b|^(vor|il y a|hace|há) \d+ |\d+ \p{L}+ (fa|назад)$|\d.{1,3}前$/u;
const MIN_ENTRIES = 3;
/** A name and its date are among this many first things in their box. */
const MAX_BESIDE = 6;
/** A row is the best if it has this share of the text of the fullest, and the most posts. */
const NEARLY_ALL = 0.6;

/** @type {(part: Part, census: Census) => boolean} */
export function isDate(part, census) {
  const { letters } = census.of(part);
  if (!letters || letters > MAX_DATE) return false;
  return isBox(part)
    ? /^(relative-)?time$/.test(part.tag) || (isNamed.date(part) && /\d/.test(textOf(part)))
    : DATE.test(part.text.trim());
}

/** @type {(part: Part, census: Census) => boolean} */
export const isName = (part, census) =>
  isBox(part) &&
  census.of(part).letters > 1 &&
  census.of(part).letters <= MAX_NAME &&
  (isNamed.byline(part) || PROFILE.test(part.href));

/** @type {(part: Part, census: Census) => boolean} whether it is a name, or a few bold words beside a date */
export function isPoster(part, census) {
  const isBold =
    isBox(part) && /^(b|strong|cite)$/.test(part.tag) && census.of(part).letters <= MAX_NAME && !isDate(part, census);
  const isDated = (/** @type {Part} */ other) =>
    isDate(other, census) || (isBox(other) && isInline(other) && other.children.some(isDated));
  return (
    isName(part, census) ||
    (isBold && !!part.parent?.children.slice(0, MAX_BESIDE).some((other) => other !== part && isDated(other)))
  );
}

/** @type {(box: Box, census: Census) => boolean} whether it has a title that leads to another page of the site */
export const hasLinkedTitle = (box, census) =>
  census.has(
    box,
    (link) =>
      link.href &&
      census.wayOf(link) === 'inward' &&
      !PROFILE.test(link.href) &&
      (closest(link, isHeading) || census.has(link, isHeading)) &&
      likeness(textOf(link), census.stated.titles[0] ?? '') < MIN_LIKENESS,
  );

/**
 * @param {Census} census
 * @param {(part: Part, census: Census) => boolean} test
 * @returns {(box: Box) => Part | undefined} finds the first part of a box that passes
 */
export function firstFinder(census, test) {
  /** @type {(Part | undefined)[]} */
  const firsts = [];
  for (const box of census.snapshot.boxes.toReversed()) {
    for (const part of box.children)
      firsts[box.start] ??= test(part, census) ? part : isBox(part) ? firsts[part.start] : undefined;
  }
  return (box) => firsts[box.start];
}

/** @type {(page: Pick<Finding, 'census' | 'nameIn' | 'dateIn'>, headline?: Box) => Box[]} the posts in document order; one may hold its replies */
export function findPosts({ census, nameIn, dateIn }, headline) {
  const isSigned = (/** @type {Box} */ box) => !!nameIn(box) && (!!dateIn(box) || census.stated.kind === 'thread');
  /** @type {Map<string, Box[]>} */
  const rows = new Map();
  for (const box of census.snapshot.boxes.filter((one) => !isInline(one) && census.of(one).letters)) {
    const classes = box.names
      .split(/\s+/)
      .map((name) => name.replace(/\d+/g, ''))
      .filter(Boolean);
    const keys = [...classes, ...(box.id.match(/\d/) ? [`#${box.id.replace(/\d+/g, '')}`] : [])];
    for (const key of new Set(keys.length ? keys : [`${box.tag} in ${buildOf(box.parent)}`]))
      rows
        .set(key, rows.get(key) ?? [])
        .get(key)
        ?.push(box);
  }
  const textIn = (/** @type {Box[]} */ posts) => {
    let end = -1;
    return sum(posts, (post) => (post.order > end ? ((end = post.last), census.of(post).prose) : 0));
  };
  const rated = [...rows.values()].flatMap((row) => {
    const posts = row.filter(
      (box) =>
        isSigned(box) &&
        (!headline || box.order > headline.order || (contains(box, headline) && isNamed.post(box))) &&
        !closest(box, kind('aside nav')),
    );
    const names = new Set(posts.map(nameIn));
    const isRow =
      names.size >= (posts.every(isNamed.reply) ? 1 : posts.every(isNamed.post) ? 2 : MIN_ENTRIES) &&
      names.size > MOST * row.length;
    const isIndex = () => posts.filter((post) => hasLinkedTitle(post, census)).length > MOST * posts.length;
    return isRow && !isIndex() ? [{ posts, text: textIn(posts) }] : [];
  });
  const fullest = Math.max(0, ...rated.map(({ text }) => text));
  const best = rated.filter(({ text }) => text >= NEARLY_ALL * fullest);
  return (
    best.sort((a, b) => b.posts.length - a.posts.length || b.text - a.text || b.posts[0].order - a.posts[0].order)[0]
      ?.posts ?? []
  );
}

/** @type {(core: Box, census: Census) => boolean} whether the prose is the excerpts of an index */
export function isIndex(core, census) {
  const rows = [core.parent?.parent, core.parent, core, ...core.children].flatMap((row) =>
    row && isBox(row) ? row : [],
  );
  return rows.some((row) => {
    const alike = Map.groupBy(row.children.filter(isBox), (child) => buildOf(child).split('.', 2).join());
    return [...alike.values()].some((items) => {
      const entries = items.filter((item) => census.of(item).prose && hasLinkedTitle(item, census));
      const prose = entries.map((item) => census.of(item).prose);
      const all = sum(prose, Number);
      return (
        entries.length >= MIN_ENTRIES &&
        all > MOST * Math.max(census.of(core).prose, census.of(row).prose) &&
        Math.max(...prose) < all / 2
      );
    });
  });
}
