// The finder: says what a page is, and which of its parts are the content. It reads only the snapshot.
//
// Between the content's first and last paragraph a thing stays unless a rule speaks against it. Outside them it goes
// unless a rule speaks for it.

import { sum } from '../lists.js';
import { closest, contains, isBox, isInline, kind, lineage, textOf } from '../snapshot/boxes.js';
import { findBody, findIngredients, isCommentsAnchor } from './body.js';
import { Census, buildOf, isButton, isHeading } from './census.js';
import { findHeadlines } from './headline.js';
import { PROFILE, findPosts, firstFinder, isDate, isIndex, isName, isPoster } from './posts.js';
import { isNamed } from './words.js';
import { AGAINST, FOR, findRepeats } from './rules.js';
/** @import { Box, Part } from '../snapshot/boxes.js' */
/** @import { Snapshot } from '../snapshot/take.js' */
/** @import { Zone } from './rules.js' */
/** @import { Stated } from './stated.js' */

/** With fewer letters than this, a page has no article. */
const MIN_CONTENT = 120;
/** A box with this share of the core's prose is never left out. */
const VITAL_SHARE = 0.45;
/** A page that does not say what it is, and whose opening has less prose than this, is a thread if posts follow. */
const MAX_OPENING = 1500;
/** The frame holds this share of the usual paragraphs. */
const FRAME_SHARE = 0.9;
const MAX_TITLE = 60;
/** The rules whose prose is not plainly clutter. There is doubt if they take this many letters, and this share of what is kept. */
const [UNSURE, MIN_DOUBTFUL, DOUBTFUL_SHARE] = [/^(outside|teasers|named-.*|other-story)$/, 300, 0.25];

/** Only buttons are taken out of these. */
const isWhole = kind('pre code blockquote svg figcaption');

export class Finding {
  /** @type {Map<Part, string>} the outermost parts that are left out, each with its rule */
  leftOut = new Map();
  /** @type {number[]} the prose of the usual paragraphs in each box, by its `start` */
  #usual = [];
  /** @type {Set<Box>} the boxes that hold the text, name or date of a post */
  #ofPosts = new Set();
  /** @type {Set<Box>} */
  #postTexts = new Set();
  /** @type {Box[]} what stays whatever the rules say */
  #sure = [];
  /** @type {Set<Box>} the boxes that only hold parts of the content, and so are the site's layout */
  holders = new Set();

  /**
   * @param {Snapshot} snapshot
   * @param {Stated} stated
   * @param {boolean} wantsComments
   */
  constructor(snapshot, stated, wantsComments = false) {
    const census = (this.census = new Census(snapshot, stated));
    const headlines = findHeadlines(census);
    const [headline] = headlines;
    this.nameIn = firstFinder(census, isPoster);
    this.dateIn = firstFinder(census, isDate);
    const all = findPosts(this, headline);
    const body = findBody(census, headline, all);
    const opens =
      !!body.core && !!all[0] && body.core.last < all[0].order && (!headline || body.core.last >= headline.order);
    const opening = sum(body.usual, ({ box, prose }) => (box.last < all[0]?.order ? prose : 0));
    const isProfile = (/** @type {Box} */ link) => PROFILE.test(link.href) && census.wayOf(link) === 'inward';
    const isOpenedByMember = () =>
      !closest(body.core, kind('article')) &&
      all.every((post) => census.has(post, isProfile)) &&
      census.has(
        body.core?.parent ?? census.root,
        (link) => link.order < all[0].order && link.order > (headline?.order ?? 0) && isProfile(link),
      );
    this.isThread =
      all.length > 0 &&
      (stated.kind === 'thread' ||
        (!stated.kind && isOpenedByMember()) ||
        opening < (stated.kind || !closest(all[0], isNamed.post) ? MIN_CONTENT : MAX_OPENING));
    const { core = census.root, usual } = this.isThread && !opens ? { core: all[0], usual: [] } : body;
    const isInBody = (/** @type {Box} */ post) =>
      contains(core, post) && usual.some(({ box }) => box.order > post.last);
    /** The posts that are kept, and those that are not. */
    const isComments = (/** @type {Box} */ box) =>
      box.order > core.last && (isNamed.comments(box) || isCommentsAnchor(box)) && census.of(box).letters > 0;
    this.posts =
      this.isThread || (wantsComments && all.length)
        ? all
        : wantsComments
          ? census.inside(census.root, isComments).slice(0, 1)
          : [];
    this.comments = this.posts.length ? [] : all.filter((post) => !isInBody(post));

    for (const { box, prose } of usual)
      for (const outer of lineage(box)) this.#usual[outer.start] = this.usualIn(outer) + prose;
    // A heading that comes after paragraphs of the article only heads a section of it.
    const story = closest(headline, (box) => contains(box, core));
    const earlier = usual.find(
      ({ box }) => story && contains(story, box) && (contains(core, box) || story.tag !== 'body'),
    );
    this.core = core;
    this.headline = headlines.find((box) => box.order <= (earlier?.box ?? core).last);
    const most = FRAME_SHARE * this.usualIn(census.root);
    const frame = closest(core, (box) => contains(box, this.headline ?? core) && this.usualIn(box) >= most) ?? core;
    // A wrapper with nothing else in it may have the next section beside it.
    const wider = closest(core, (box) => census.of(box).letters > census.of(core).letters) ?? core;
    /** The box that all of the article is in. */
    this.frame = closest(frame, kind('article')) ?? (frame === core ? wider : frame);
    const run = usual.filter(({ box }) => contains(this.frame, box) && box.last >= (this.headline?.order ?? 0));
    this.first = run[0]?.runs[0] ?? core;
    this.last = run.at(-1)?.runs.at(-1) ?? core;
    /** @type {Part} */
    this.start = this.headline ?? (contains(core, this.first) ? core : this.first);
    this.cited = new Set(
      census
        .inside(core, (link) => link.href.includes('#') && !census.wayOf(link) && census.of(link).letters < 8)
        .map((link) => link.href.split('#')[1])
        .filter(Boolean),
    );
    this.hasContent =
      this.isThread || (usual.length > 0 && (!!stated.kind.match(/story|article/) || !isIndex(core, census)));
    /** The first name and date around the headline, which are never left out. */
    this.signs = this.#findSigns();
  }

  /** @type {(box: Box) => number} */
  usualIn = (box) => this.#usual[box.start] ?? 0;

  /** @type {(box: Box) => boolean} whether it holds the article's byline */
  isSignedIn = (box) =>
    this.signs.some((sign) => contains(box, sign) || contains(sign, box)) ||
    (this.#ofPosts.has(box) && !this.#postTexts.has(box));

  /** @type {(box: Box) => boolean} */
  isAroundPost = (box) =>
    !this.#ofPosts.has(box) && !closest(box, (outer) => this.#postTexts.has(outer)) && !this.census.of(box).prose;

  /** @type {(heading: Box) => boolean} whether it is built like a heading over the article's paragraphs */
  isOwnHeading = (heading) =>
    contains(this.core, heading) &&
    this.census.has(
      this.core,
      (other) =>
        other !== this.headline &&
        other.order < this.last.order &&
        isHeading(other) &&
        other !== heading &&
        buildOf(other) === buildOf(heading),
    );

  /** @returns {Part[]} */
  #findSigns() {
    const { census, frame, first, start } = this;
    const head = census.inside(
      frame,
      (box) => box.order < first.order && box.last < first.order && !closest(box, kind('nav figure')),
    );
    return [isName, isDate].flatMap((test) => {
      const all = head.filter((box) => test(box, census));
      return (
        all.find((box) => box.order > start.order) ?? all.findLast((box) => contains(start.parent ?? start, box)) ?? []
      );
    });
  }

  /** @type {(offer?: Box) => boolean} whether there is content, in which case `leftOut` is filled; `offer` stays */
  select(offer) {
    if (!this.hasContent) return false;
    this.#sure = [offer ?? [], findIngredients(this.census) ?? []].flat();
    this.#findPostParts();
    this.#judge(this.census.root, 'outside');
    for (const box of findRepeats(this)) this.leftOut.set(box, 'repeat');
    const lost = sum([...this.leftOut.keys()], (part) => this.census.of(part).letters);
    return this.census.of(this.census.root).letters - lost >= MIN_CONTENT;
  }

  /** The text of each post is in the box, built alike in all, that has the most prose without a post's name or date. */
  #findPostParts() {
    const { census, posts } = this;
    const signs = posts.flatMap((post) => [this.nameIn(post), this.dateIn(post)]).flatMap((sign) => sign ?? []);
    for (const sign of signs) for (const box of lineage(isBox(sign) ? sign : sign.parent)) this.#ofPosts.add(box);
    const outermost = new Set(
      posts.flatMap((post) => census.inside(post, (box) => !isInline(box) && !this.#ofPosts.has(box))),
    );
    const proseIn = (/** @type {Box[]} */ boxes) =>
      sum(boxes, (box) => (boxes.includes(box.parent ?? box) ? 0 : census.of(box).prose));
    const rows = [...Map.groupBy(outermost, buildOf).values()].filter(
      (row) => posts.length > 1 && row.length <= 2 * posts.length && row[0].tag !== 'p',
    );
    const most = Math.max(1, ...rows.map(proseIn));
    const texts = rows.filter((row) => proseIn(row) > most * 0.8 && row.length >= posts.length / 2).at(-1) ?? [];
    for (const text of [...texts, ...signs.filter(isBox)]) this.#postTexts.add(text);
    for (const post of posts) if (!texts.some((text) => contains(post, text))) this.#postTexts.add(post);
    for (const box of texts.flatMap(lineage)) this.#ofPosts.add(box);
  }

  /** @type {(box: Box) => boolean} whether it holds so much of the content that no rule may take it */
  #isVital(box) {
    const { census, core, headline, posts } = this;
    const isMost =
      contains(core, box) &&
      census.of(box).prose > VITAL_SHARE * census.of(core).prose &&
      !this.comments.some((post) => contains(box, post));
    return (
      contains(box, headline) ||
      contains(box, core) ||
      this.#sure.some((one) => contains(box, one)) ||
      isMost ||
      posts.some((post) => contains(box, post))
    );
  }

  /** @type {(part: Part, outer: Zone) => Zone} */
  #zoneOf(part, outer) {
    const { core, first, last, start, posts } = this;
    if (outer === 'post' || (isBox(part) && posts.includes(part))) return 'post';
    if (part.last < start.order) return outer === 'edge' && !contains(part.parent ?? part, start) ? 'edge' : 'outside';
    const isAmong = part.last >= first.order && part.order <= last.order;
    if (isAmong && (contains(core, part) || (isBox(part) ? this.usualIn(part) : this.usualIn(part.parent))))
      return 'body';
    if (isAmong && outer === 'body' && !contains(part.parent ?? part, core)) return 'body';
    if (part.order <= last.order || contains(core, part)) return 'edge';
    return outer !== 'outside' && !contains(part.parent ?? part, core) && !contains(part.parent ?? part, start)
      ? 'edge'
      : 'outside';
  }

  /** @type {(part: Part, outer: Zone) => void} */
  #judge(part, outer) {
    let zone = this.#zoneOf(part, outer);
    if (!isBox(part)) return void (zone === 'outside' && part.text.trim() && this.leftOut.set(part, 'outside'));
    if (this.#sure.includes(part)) return;
    if (part.display === 'none') return void (zone === 'outside' && this.leftOut.set(part, 'outside'));
    if (!this.#isVital(part)) {
      const rule = Object.keys(AGAINST).find((name) => AGAINST[name](part, this, zone));
      if (rule) return void this.leftOut.set(part, rule);
      if (zone === 'outside' && Object.values(FOR).some((test) => test(part, this, zone))) zone = 'edge';
    }
    if (part === this.core || part === this.headline || (outer === 'outside' && zone !== outer))
      for (const box of lineage(part === this.core ? part : part.parent)) this.holders.add(box);
    if (zone === 'outside' && (part.isFormula || !part.children.length)) return void this.leftOut.set(part, 'outside');
    if (zone !== 'outside' && (isWhole(part) || part.isFormula) && !contains(part, this.core)) {
      for (const button of this.census.inside(part, (box) => isButton(box) && !this.census.of(box).pictures))
        this.leftOut.set(button, 'controls');
      return;
    }
    for (const child of part.children) this.#judge(child, zone);
    this.#dropBareHeadings(part);
  }

  /** @returns {string | undefined} the start of the longest paragraph that was left out and is not plainly clutter, if there is much of that */
  doubt() {
    const { census, leftOut, frame } = this;
    const judged = census.paragraphs.map((one) => {
      const part = [one.runs[0], ...lineage(one.runs[0].parent)].find((outer) => leftOut.has(outer));
      return { ...one, rule: part && leftOut.get(part) };
    });
    const main = closest(frame, kind('main [main]'));
    const doubtful = judged.filter(
      ({ box, rule }) => rule && UNSURE.test(rule) && (contains(main ?? frame, box) || (!main && rule === 'outside')),
    );
    const kept = sum(judged, ({ rule, prose }) => (rule ? 0 : prose));
    if (sum(doubtful, ({ prose }) => prose) < Math.max(MIN_DOUBTFUL, DOUBTFUL_SHARE * kept)) return undefined;
    return textOf(doubtful.reduce((most, one) => (one.prose > most.prose ? one : most)).box);
  }

  /** @type {(part: Part) => boolean} whether anything of it is kept */
  isKept(part) {
    const { letters, marks } = this.census.of(part);
    if (this.leftOut.has(part) || !(letters || marks)) return false;
    return !isBox(part) || part.isFormula || !part.children.length || part.children.some((child) => this.isKept(child));
  }

  /** @param {Box} box A heading goes with all that it heads. */
  #dropBareHeadings(box) {
    const parts = box.children.filter((part) => this.census.of(part).letters || this.census.of(part).pictures);
    const isTitle = (/** @type {Part} */ part) =>
      isBox(part) &&
      !isInline(part) &&
      !contains(part, this.headline) &&
      this.census.of(part).letters < MAX_TITLE &&
      (this.census.has(part, isHeading) || /[:：…]$/.test(textOf(part)));
    for (let at = parts.length - 2, isBare = true; at >= 0; at--) {
      const next = parts[at + 1];
      const rule = this.leftOut.get(next);
      if (rule && isBare && this.census.of(next).linked && this.isKept(parts[at]) && isTitle(parts[at]))
        this.leftOut.set(parts[at], rule);
      else if (!this.leftOut.has(parts[at]) || !rule) isBare = this.isKept(next) ? isTitle(next) : isBare;
    }
  }
}
