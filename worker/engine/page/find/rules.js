// The named rules that decide what belongs to the article. Each has a page of its name in `tests/pages/`.

import { sum } from '../lists.js';
import { heightOf } from '../edges.js';
import { closest, contains, isBox, isInline, kind, textOf } from '../snapshot/boxes.js';
import { isCommentsAnchor, isOtherStory } from './body.js';
import { SENTENCE_END, buildOf, isButton, isField, isHeading } from './census.js';
import { isDate, isName } from './posts.js';
import { PHRASES, isNamed } from './words.js';
/** @import { Box } from '../snapshot/boxes.js' */
/** @import { Finding } from './find.js' */

/**
 * `body` is between the article's first and last paragraph, `edge` is just around those, and `post` is in a post.
 * @typedef {'body' | 'edge' | 'post' | 'outside'} Zone
 * @typedef {(box: Box, page: Finding, zone: Zone) => unknown} Test
 */

/** A card for another story has less prose than this for each of its links, and so has a box that only invites. */
export const MAX_BLURB = 320;
const MAX_BYLINE = 160;
const MAX_APPEAL = 220;
const MAX_LABEL = 50;
/** A shorter link names a thing, not a story. */
const MIN_TITLE = 12;
/** An empty box that is taller than this was kept free for something. */
const MIN_SLOT = 12;
const MAX_LEAD_PICTURES = 2;
/** In a list with less of its text in links, such as one of ingredients, the items say something of their own. */
const LINK_LIST_SHARE = 0.75;
/** How many passages back a repeat is looked for. */
const MAX_SAID = 6;
/** Which of a gallery's pictures is shown, such as "Image 1 of 5". */
const COUNTER = /^\p{L}{0,10}\s*\d+\s*(\p{L}{1,4}|\/|\p{L}{1,4} \/)\s*\d+$/u;
const PAGER = /^\W*(\p{L}{0,8}\W+){0,2}(\d\d?\s+){1,20}\d\d?(\W+\p{L}{1,8})?\W*$/u;

const isControl = kind('nav menu dialog select [navigation] [toolbar] [dialog] [search] [menu]');
const isList = kind('ul ol dl');
const isInText = kind('p li td th dt dd h1 h2 h3 h4 h5 h6 figcaption');
const isFlowContent = kind('p ul ol dl table pre blockquote figure img picture canvas math h2 h3 h4 h5 h6 hr');

/** @type {(box: Box, page: Finding) => boolean} whether it is a short line that gives the author or the date */
const isByline = (box, { census }) =>
  census.of(box).letters < MAX_BYLINE &&
  !census.has(box, isHeading) &&
  census.has(box, (one) => isName(one, census) || isDate(one, census) || one.tag === 'address');

/** @type {(box: Box, page: Finding) => Box | undefined} the box with text that comes before it */
function previous(box, page) {
  const before = box.parent?.children.findLast((part) => part.order < box.order && page.census.of(part).letters);
  return before ? (isBox(before) ? before : box.parent) : box.parent && previous(box.parent, page);
}

/** @type {Test} whether the article's own text leads into it, or a heading like the article's others does */
function isAnnounced(box, page) {
  const before = page.census.has(box, isHeading) ? page.census.inside(box, isHeading)[0] : previous(box, page);
  if (PHRASES.sources.test(textOf(box).slice(0, MAX_LABEL))) return true;
  if (!before) return false;
  if (isHeading(before))
    return (
      PHRASES.sources.test(textOf(before)) ||
      (page.isOwnHeading(before) && !PHRASES.readAlso.test(`${textOf(before)}:`))
    );
  return (
    page.census.of(before).prose > 0 && page.census.of(before).letters < 2 * MAX_BLURB && /[:：]$/.test(textOf(before))
  );
}

/** @type {Test} Words between the article's paragraphs that do not lead to more of the site are the author's, whatever their box is called. */
const isOwnAside = (box, { census }, zone) =>
  zone === 'body' &&
  census.of(box).letters > 0 &&
  !(census.of(box).prose ? census.of(box).inward : census.of(box).linked);

/** @type {(test: (box: Box) => boolean) => Test} A name alone removes nothing: the contents must agree with it. */
const namedAs = (test) => (box, page, zone) => {
  if (!test(box) || isHeading(box)) return false;
  const { letters, linked, prose, pictures } = page.census.of(box);
  const isData = /^t[rdh]$/.test(box.tag) && !contains(closest(box, kind('table')) ?? box, page.core);
  const isFigure = pictures > 0 && !linked && zone !== 'outside' && box.order < page.last.order && !isNamed.advert(box);
  if (isData || isFigure || (!linked && page.census.has(box, (one) => one.isFormula))) return false;
  if (isInline(box) && closest(box, isInText)) return !prose && letters < MAX_LABEL && !closest(box, kind('p li td'));
  const isLong = zone === 'body' && (prose > 2 * MAX_BLURB || page.census.has(box, kind('table pre')));
  const isArticleLike = (isLong || page.usualIn(box) > Math.max(letters / 2, MAX_BLURB)) && linked < letters / 5;
  const isPart = isNamed.part(box) && linked < letters / 2;
  const isMedia = isNamed.media(box) && page.census.has(box, kind('figure blockquote figcaption iframe'));
  return !isArticleLike && !isPart && !isMedia && !page.isSignedIn(box);
};

/** @type {Record<string, Test>} What is left out, in order. Only the rules that do not ask for the zone apply in the body. */
export const AGAINST = {
  /** Menus, dialogs, fields, and buttons that are no part of a sentence or a heading. */
  controls: (box, { census }) =>
    isControl(box) ||
    box.position === 'fixed' ||
    !/^(|checkbox|readonly)$/.test(box.type) ||
    (isButton(box) &&
      !census.of(box).pictures &&
      census.of(box).letters < MAX_LABEL / 2 &&
      !closest(box, kind('p h2 h3 h4 h5 dt'))),
  comments: (box, page, zone) =>
    zone !== 'post' &&
    (page.comments.includes(box) ||
      (zone === 'outside' && isCommentsAnchor(box)) ||
      (namedAs(isNamed.comments)(box, page, zone) && zone !== 'body')),
  'other-story': (box, { headline, census }, zone) => zone !== 'post' && isOtherStory(box, headline, census),
  /** A form, with the few words that invite the reader to fill it in. */
  form: (box, { census, usualIn }) =>
    census.of(box).prose < 2 * MAX_BLURB &&
    !census.of(box).pictures &&
    usualIn(box) < MAX_BLURB / 2 &&
    census.has(box, isField) &&
    // A sentence may have fields among its words.
    !(box.tag === 'p' && usualIn(box) && !closest(box, kind('form'))) &&
    !census.has(box, kind('table')),
  /** Cards whose title or picture leads to another page of the site. */
  teasers(box, page, zone) {
    const { census, usualIn } = page;
    const { letters, inward, pictures } = census.of(box);
    if (!inward || pictures || usualIn(box) || isInline(box) || isHeading(box) || /^t[rdh]/.test(box.tag)) return false;
    const isCard = (/** @type {Box} */ link) =>
      census.has(link, (one) => one.tag === 'img' || isHeading(one)) || closest(link, isHeading);
    const cards = new Set(
      census.inside(box, (link) => census.wayOf(link) === 'inward' && isCard(link)).map((link) => link.href),
    ).size;
    const isBrief = letters - inward < (zone === 'body' ? MAX_BYLINE : MAX_BLURB) * cards;
    return isBrief && inward > Math.max(letters / 6, MIN_TITLE * cards) && !page.isSignedIn(box);
  },
  sharing: (box, page) =>
    page.census.of(box).letters - page.census.of(box).linked < MAX_LABEL &&
    !page.census.of(box).pictures &&
    !page.isSignedIn(box) &&
    page.census.has(box, (link) => page.census.wayOf(link) === 'sharing'),
  /** Links to more of the site, with at most a label. */
  'site-links'(box, page, zone) {
    const { letters, inward, prose, pictures } = page.census.of(box);
    // The author's own links are in paragraphs, and this one stands between them.
    const isLoose =
      box.parent === page.core &&
      !!box.href &&
      !page.census.passages.some((one) => one.box === page.core && one.letters > one.linked);
    if (isLoose && inward > MIN_TITLE && !SENTENCE_END.test(textOf(box))) return true;
    if (
      (zone === 'body' && !kind('aside [complementary]')(box)) ||
      zone === 'post' ||
      prose ||
      pictures ||
      isInline(box) ||
      isHeading(box) ||
      closest(box, kind('table dl'))
    )
      return false;
    const isItem = box.tag === 'li' || (!!box.parent && isList(box.parent));
    return (
      inward > letters * (page.census.has(box, isList) ? LINK_LIST_SHARE : 0.5) &&
      !isItem &&
      !page.census.has(box, kind('blockquote')) &&
      !page.isSignedIn(box) &&
      !isAnnounced(box, page, zone) &&
      !closest(box, isNamed.part)
    );
  },
  /** The links to the article's tags, with a word for them. */
  tags: (box, page) =>
    !isInline(box) &&
    page.census.of(box).letters - page.census.of(box).linked < MIN_TITLE &&
    !page.isSignedIn(box) &&
    page.census.has(box, (link) => link.href) &&
    !page.census.has(box, (link) => link.href && !/(^| )tag( |$)/.test(link.names)),
  /** Links to the page's own sections. */
  contents(box, { census }, zone) {
    const links =
      zone === 'post' || census.of(box).prose || census.has(box, kind('table'))
        ? []
        : census.inside(box, (link) => link.href.length > 1 && !census.wayOf(link) && closest(link, kind('li')));
    return links.length > 2 && sum(links, (link) => census.of(link).letters) > census.of(box).letters - MAX_LABEL;
  },
  /** The counts, ranks and buttons around the text of a post. */
  'around-post': (box, page, zone) => zone === 'post' && (isNamed.signature(box) || page.isAroundPost(box)),
  'empty-slot': (box, { census }) =>
    !!box.edges &&
    heightOf(box.edges) > MIN_SLOT &&
    !census.of(box).letters &&
    !census.of(box).marks &&
    !closest(box, (one) => isInText(one) || /^(table|pre|figure)$/.test(one.tag)),
  /** A pager, or a gallery's counter or switch. */
  counter: (box, { census }) =>
    !isInline(box) &&
    census.of(box).letters < MAX_LABEL &&
    !census.of(box).pictures &&
    !closest(box, kind('table li')) &&
    (census.of(box).linked
      ? PAGER.test(textOf(box))
      : closest(box, isNamed.gallery) && (COUNTER.test(textOf(box)) || isNamed.switch(box))),

  // The rest go by words.
  /** A card that shows when the pointer is over a name. */
  'named-pop-up': (box, { census }) =>
    isNamed.popUp(box) &&
    census.of(box).linked > census.of(box).letters / 2 &&
    !box.children.some((part, at) => at < 2 && isBox(part) && part.href) &&
    census.inside(box, (link) => link.href).length > 1,
  'named-advert': namedAs(isNamed.advert),
  'named-appeal': namedAs(isNamed.appeal),
  'named-stories': (box, page, zone) => !isOwnAside(box, page, zone) && namedAs(isNamed.stories)(box, page, zone),
  'named-navigation': namedAs(isNamed.navigation),
  'named-surroundings': (box, page, zone) =>
    !isOwnAside(box, page, zone) &&
    !closest(box, kind('blockquote figure')) &&
    namedAs((one) => isNamed.surroundings(one) || (one.tag === 'footer' && !closest(one, kind('article'))))(
      box,
      page,
      zone,
    ),
  /** A few lines about the author, after the article. */
  'named-biography': (box, page, zone) =>
    zone !== 'body' &&
    zone !== 'post' &&
    box.order > page.last.order &&
    page.census.of(box).prose > MAX_LABEL &&
    namedAs(isNamed.byline)(box, page, zone),
  label(box, { census }, zone) {
    const { letters, linked, pictures } = census.of(box);
    if (
      !letters ||
      letters > MAX_APPEAL ||
      pictures ||
      isInline(box) ||
      closest(box, kind('table blockquote')) ||
      census.passagesIn(box).length > 1
    )
      return false;
    const text = textOf(box);
    return (
      PHRASES.advertLabel.test(text) ||
      (zone !== 'body' && zone !== 'post' && PHRASES.commentsLabel.test(text)) ||
      (linked > letters / 2 && PHRASES.readAlso.test(text)) ||
      (linked > 0 && PHRASES.follow.test(text))
    );
  },
};

/** @type {Record<string, Test>} What is taken in from outside the article's own box. */
export const FOR = {
  /** A large picture just above the headline, with at most a caption. */
  'lead-picture'(box, { census, start, frame }) {
    const { letters, inward, pictures } = census.of(box);
    const isNext = () =>
      !census.passages.some(
        ({ runs: [run], letters: own }) =>
          run.order > box.last && run.order < start.order && own > MAX_BYLINE && !contains(frame, run),
      );
    const isBrief = letters < MAX_BLURB && inward < MAX_LABEL / 2 && !census.has(box, (one) => /logo/i.test(one.names));
    const isNear = contains(frame, box) || (box.parent === frame.parent && box.tag !== 'header');
    return box.order < start.order && isNear && pictures > 0 && pictures <= MAX_LEAD_PICTURES && isBrief && isNext();
  },
  byline: (box, page) =>
    contains(page.frame, box) && isByline(box, page) && (page.isSignedIn(box) || !page.signs.length),
  /** Notes and references that the text links to, and parts that are named as such. */
  notes: (box, page) =>
    (box.order > page.start.order &&
      page.census.of(box).letters > 0 &&
      (contains(page.frame, box)
        ? isNamed.part(box) || page.cited.has(box.id)
        : page.cited.has(box.id) && isInText(box))) ||
    (isList(box) && box.children.some((item) => isBox(item) && page.cited.has(item.id))),
  /** More of the flow that the article's own box stands in, or another section that is built like it. */
  continuation(box, { census, core, frame, usualIn, headline, comments }) {
    const { letters, linked, inward, prose, pictures } = census.of(box);
    if (!contains(closest(frame, kind('main [main]')) ?? frame, box) || box.order > comments[0]?.order) return false;
    if (isCommentsAnchor(box)) return false;
    const isRemark = prose > 0 && !linked && box.tag !== 'aside' && box.parent === frame.parent;
    if (isRemark || (!linked && census.has(box, kind('table')))) return true;
    if (box.order < (headline?.order ?? 0) || box.tag === 'aside') return false;
    if (
      (box.tag === 'footer' && box.parent === frame) ||
      (census.has(box, isHeading) && PHRASES.sources.test(textOf(box)))
    )
      return true;
    const section = closest(core, (outer) => outer.parent === box.parent);
    if (!section || census.has(box, kind('h1'))) return false;
    if (
      usualIn(box) > Math.min(letters / 4, MAX_BYLINE) ||
      (isFlowContent(box) && section === core && core.parent?.tag !== 'body')
    )
      return true;
    const isAlike = buildOf(box) === buildOf(section) && (!!box.names || kind('section article')(box));
    const isSection =
      (prose > 0 || (!inward && census.has(box, kind('p li button')))) &&
      (census.has(box, isHeading) || census.has(box, kind('table pre')) || isNamed.body(box));
    const isFigure = pictures > 0 && census.has(box, kind('figcaption'));
    return isAlike ? linked < letters / 2 : linked < letters / 4 && (isSection || isFigure || prose > 2 * MAX_BLURB);
  },
};

/** A shortened copy ends in dots and a word or two. */
const CUT_END = /\s*\S*(\.\.\.|…).{0,12}$/;
/** Here, saying a thing again is the author's doing. */
const isMeant = kind('pre table blockquote dl li h1');

/** @type {(page: Finding) => Box[]} what the page says twice in a row, such as a caption in a full and a short form */
export function findRepeats(page) {
  /** @type {{ box: Box, text: string }[]} those since the last of the usual paragraphs */
  let said = [];
  const headline = page.headline && textOf(page.headline);
  return page.census.passages.flatMap(({ box, letters }) => {
    if (page.usualIn(box) || page.posts.length) said = [];
    const isOther =
      contains(box, page.headline) ||
      closest(box, (one) => isMeant(one) || one === page.headline || page.leftOut.has(one));
    if (letters < MAX_LABEL || letters < page.census.of(box).letters || page.usualIn(box) || isOther) return [];
    const text = textOf(box);
    const start = text.replace(CUT_END, '');
    // The lines of a refrain are built alike.
    const isUnlike = (/** @type {Box} */ other) =>
      buildOf(other) !== buildOf(box) || buildOf(other.parent) !== buildOf(box.parent);
    const isRepeat =
      text === headline ||
      said.some((other) => start.length > MAX_LABEL / 2 && other.text.startsWith(start) && isUnlike(other.box));
    said = [...said.slice(-MAX_SAID), { box, text }];
    return isRepeat ? box : [];
  });
}
