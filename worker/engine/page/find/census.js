// Counts what each box of a snapshot shows, and lists the page's paragraphs. Text is counted in letters.

import { heightOf, widthOf } from '../edges.js';
import { closest, isBox, isInline, kind, within } from '../snapshot/boxes.js';
/** @import { Box, Part } from '../snapshot/boxes.js' */
/** @import { Entry, Snapshot } from '../snapshot/take.js' */
/** @import { Stated } from './stated.js' */

/**
 * @typedef {object} Tally
 * @property {number} letters
 * @property {number} linked those in buttons, and in links to other pages
 * @property {number} inward those of `linked` that do not lead to another site
 * @property {number} prose the unlinked letters of paragraphs
 * @property {number} pictures large ones that are not links to the site's other pages
 * @property {number} marks pictures of any size, rules and shapes
 */

/** @typedef {{ box: Box, letters: number, linked: number, prose: number, size: number, runs: Part[] }} Passage a block's own text */
/** @typedef {'inward' | 'outward' | 'sharing' | undefined} Way where a link leads; undefined within the page, or to a picture */

/** With fewer letters, a block is a paragraph only if it is a sentence. */
const [MIN_PARAGRAPH, MIN_SENTENCE] = [70, 25];
export const SENTENCE_END = /[.!?…。！？।؟:：]["'”’»)\s]*$/;
/** A character of these scripts says as much as this many letters. */
const [DENSE, DENSE_WORTH] = [/[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]/g, 2.5];
const [MIN_PICTURE_WIDTH, MIN_PICTURE_HEIGHT] = [120, 60];
/** With fewer links, a page has no menus, and those that it has may all be to one source. */
const MIN_SITE_LINKS = 40;
const SHARING = /^\/(share|sharer|sharearticle|intent|pin\/create|submit)\b/i;
const PICTURE_FILE = /\.(jpe?g|png|gif|webp|avif|svg)$/i;

export const isHeading = kind('h1 h2 h3 h4 h5 h6 [heading]');
export const isButton = kind('button [button]');
/** @type {(box: Box) => boolean} whether a visitor types into it */
export const isField = (box) => /^(email|text|password|search)$/.test(box.type);
const isMark = kind('img svg canvas video audio iframe object embed hr');

/** @type {(entry?: Entry) => boolean} What is cut off, covered or not yet faded in is content too, unless it is placed out of sight. */
const counts = (entry) =>
  !!entry &&
  (entry.shown > 0 ||
    /clipped|covered|overprinted|faint/.test(entry.flaw ?? '') ||
    (entry.flaw !== 'masked' && !entry.place.positioned));

/** @type {(host: string) => string} roughly the name that was registered */
const siteOf = (host) => /[^.]+\.((co|com|org|net|ac|gov)\.\w\w|[^.]+)$/.exec(host)?.[0] ?? host;

/** @type {() => Tally} */
const nothing = () => ({ letters: 0, linked: 0, inward: 0, prose: 0, pictures: 0, marks: 0 });

export class Census {
  /** @type {Tally[]} by `order` */
  #tallies = [];
  /** @type {Passage[]} in document order */
  passages = [];
  /** @type {number[]} how many have begun before each box, and by its end */
  #passagesBefore = [];
  /** @type {number[]} */
  #passagesUpTo = [];
  /** @type {Map<string, Way>} */
  #ways = new Map();

  /**
   * @param {Snapshot} snapshot
   * @param {Stated} stated
   */
  constructor(snapshot, stated) {
    this.snapshot = snapshot;
    this.stated = stated;
    this.root = snapshot.boxes[0];
    this.own = [stated.address, stated.canonical].flatMap((address) => URL.parse(address) ?? []);
    // A saved page may not say where it came from, but most of its links lead there.
    const hosts = snapshot.boxes.flatMap(({ href }) =>
      /^(https?:)?\/\//.test(href) ? siteOf(href.split('/')[2]) : href && href[0] !== '#' ? '' : [],
    );
    const [usual] =
      [...Map.groupBy(hosts, (site) => site)].find(
        ([, all]) => all.length > Math.max(hosts.length, MIN_SITE_LINKS) / 2,
      ) ?? [];
    this.sites = [...this.own.map((address) => siteOf(address.hostname)), usual];
    this.#count(this.root, undefined, undefined);
    for (const passage of this.passages) this.#weigh(passage);
    for (const box of snapshot.boxes.toReversed()) {
      const sum = this.of(box);
      for (const { letters, linked, inward, prose, pictures, marks } of box.children.map((part) => this.of(part))) {
        [sum.letters, sum.linked, sum.inward] = [sum.letters + letters, sum.linked + linked, sum.inward + inward];
        [sum.prose, sum.pictures, sum.marks] = [sum.prose + prose, sum.pictures + pictures, sum.marks + marks];
      }
    }
    this.paragraphs = this.passages.filter((passage) => passage.prose);
  }

  /** @type {(part: Part) => Tally} */
  of(part) {
    return (this.#tallies[part.order] ??= nothing());
  }

  /** @type {(box: Box, test: (inner: Box) => unknown) => Box[]} it and the boxes inside it that pass */
  inside(box, test) {
    return within(this.snapshot, box).filter(test);
  }

  /** @type {(box: Box, test: (inner: Box) => unknown) => boolean} */
  has(box, test) {
    for (let at = box.start; at < box.end; at++) {
      const inner = this.snapshot.boxes[at];
      if (inner.display !== 'none' && test(inner)) return true;
    }
    return false;
  }

  /** @type {(box: Box) => boolean} whether it shows words, a picture or a shape */
  isShown(box) {
    return (
      this.of(box).letters + this.of(box).marks > 0 || (!!box.place && box.place.ground !== box.parent?.place?.ground)
    );
  }

  /** @type {(box: Box) => Passage[]} */
  passagesIn(box) {
    return this.passages.slice(this.#passagesBefore[box.order], this.#passagesUpTo[box.order]);
  }

  /** @type {(link: Box) => Way} */
  wayOf({ href }) {
    if (!this.#ways.has(href)) this.#ways.set(href, this.#findWay(href));
    return this.#ways.get(href);
  }

  /** @type {(href: string) => Way} */
  #findWay(href) {
    const address = href && href[0] !== '#' ? URL.parse(href, this.stated.base) : null;
    if (!address) return href === '#' ? 'inward' : undefined;
    const isHere = this.own.some((own) => own.pathname + own.search === address.pathname + address.search);
    if (isHere || PICTURE_FILE.test(address.pathname)) return undefined;
    if (SHARING.test(address.pathname) || /^mailto:\?|^whatsapp:/.test(href)) return 'sharing';
    return address.protocol === 'javascript:' || this.sites.includes(siteOf(address.hostname)) ? 'inward' : 'outward';
  }

  /** @type {(box: Box, way: Way, passage: Passage | undefined) => void} `passage` is that of the block around an inline box */
  #count(box, way, passage) {
    this.#passagesBefore[box.order] = this.passages.length;
    const isOwnBlock = !passage || !isInline(box);
    const current = isOwnBlock ? { box, letters: 0, linked: 0, prose: 0, size: 0, runs: [] } : passage;
    const inner = box.href
      ? this.wayOf(box)
      : isButton(box) && !this.has(box, isMark) && !closest(box, isHeading)
        ? 'inward'
        : way;
    const isInward = inner === 'inward' || inner === 'sharing';
    if (box.type === 'readonly') this.of(box).marks = 1;
    if (box.edges && (isMark(box) || box.isShape)) {
      const isLarge = widthOf(box.edges) >= MIN_PICTURE_WIDTH && heightOf(box.edges) >= MIN_PICTURE_HEIGHT;
      Object.assign(this.of(box), {
        marks: 1,
        pictures: Number(isLarge && !isInward && (counts(box.entry) || !!box.isShape)),
      });
    }
    for (const part of box.isFormula ? [box] : box.children) {
      if (isBox(part) && part !== box) this.#count(part, inner, current);
      else if (part.entry && counts(part.entry)) {
        const dense = isBox(part) ? 0 : (part.text.match(DENSE)?.length ?? 0);
        const letters = part.entry.weight + dense * (DENSE_WORTH - 1);
        Object.assign(this.of(part), { letters, linked: inner ? letters : 0, inward: isInward ? letters : 0 });
        if (current.runs.push(part) === 1) this.passages.push(current);
      }
    }
    this.#passagesUpTo[box.order] = this.passages.length;
  }

  /** @param {Passage} passage */
  #weigh(passage) {
    const tallies = passage.runs.map((run) => this.of(run));
    for (const { letters, linked } of tallies)
      [passage.letters, passage.linked] = [passage.letters + letters, passage.linked + linked];
    const longest = passage.runs.reduce((most, run) => (this.of(run).letters > this.of(most).letters ? run : most));
    const [{ letters, linked, box }, end] = [passage, passage.runs[passage.runs.length - 1]];
    const isLong = letters >= MIN_PARAGRAPH || (letters >= MIN_SENTENCE && !isBox(end) && SENTENCE_END.test(end.text));
    passage.size = longest.entry?.size ?? 0;
    if (!isLong || linked >= letters / 2 || closest(box, isHeading)) return;
    passage.prose = letters - linked;
    for (const tally of tallies) tally.prose = tally.letters - tally.linked;
  }
}

/** @type {(box: Box | undefined) => string} its tag and its first classes, without those that differ among equals */
export function buildOf(box) {
  const classes = box?.names
    .split(/\s+/)
    .filter((name, _, all) => all.length === 1 || !/\d{3}|first|last|drop|odd|even/i.test(name));
  return box ? `${box.tag}.${classes?.slice(0, 2).join('.')}` : '';
}
