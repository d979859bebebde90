// Counts, for each element, the text, links, paragraphs and pictures that it shows.

import { lineageOf } from '../dom.js';
import { heightOf, widthOf } from '../edges.js';
import { ownAddress, statedFacts } from './facts.js';
/** @import { Entry, Snapshot } from '../snapshot/take.js' */

/**
 * Text is counted in letters.
 * @typedef {object} Tally
 * @property {number} letters
 * @property {number} linked those in buttons, and in links to other pages
 * @property {number} inward those of `linked` that do not lead to another site
 * @property {number} prose those in paragraphs
 * @property {number} pictures large ones that are not links to other pages
 */

/** @typedef {{ element: HTMLElement, prose: number }} Paragraph */

/** With fewer letters, a block is a paragraph only if it is a sentence. */
const [MIN_PARAGRAPH, MIN_SENTENCE] = [70, 25];
const SENTENCE_END = /[.!?…。！？।؟:]["'”’»)\s]*$/;
/** A character of these scripts says as much as this many letters. */
const [DENSE, DENSE_WORTH] = [/[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]/g, 2.5];
const MIN_PICTURE = 120;
/** With fewer links, a page has no menus, and those that it has may all be to one source. */
const MIN_SITE_LINKS = 40;
/** The path of a link that passes the page on to someone, and so is one of the site's buttons. */
const SHARING = /^\/(share|sharer|sharearticle|intent|pin\/create)\b/i;

/** @type {() => Tally} */
const nothing = () => ({ letters: 0, linked: 0, inward: 0, prose: 0, pictures: 0 });

export class Census {
  /** @type {Map<Element, Tally>} */
  #tallies = new Map();
  #sites = ownSites();
  facts = statedFacts();
  /** @type {Paragraph[]} in document order */
  paragraphs = [];
  /** @type {HTMLElement[]} all that show words or a picture of their own, in document order */
  blocks = [];

  /** @param {Snapshot} snapshot */
  constructor({ entries }) {
    const seen = [...entries.values()].filter(
      ({ flaw, shown }) =>
        shown > 0 || flaw === 'clipped' || flaw === 'covered' || flaw === 'overprinted' || flaw === 'faint',
    );
    for (const [block, own] of Map.groupBy(seen, (entry) => entry.place.block)) {
      this.blocks.push(block);
      const tallies = own.map((entry) => this.#count(entry));
      const [letters, linked] = /** @type {const} */ (['letters', 'linked']).map((key) =>
        tallies.reduce((sum, tally) => sum + tally[key], 0),
      );
      const isLong =
        letters >= MIN_PARAGRAPH ||
        (letters >= MIN_SENTENCE && SENTENCE_END.test(own[own.length - 1].node.textContent ?? ''));
      const isProse = isLong && linked < letters / 2 && !/^h[1-6]$/.test(block.localName);
      if (isProse) this.paragraphs.push({ element: block, prose: letters - linked });
      own.forEach((entry, at) =>
        this.#add(entry.element, { ...tallies[at], prose: isProse ? tallies[at].letters - tallies[at].linked : 0 }),
      );
    }
  }

  /** @type {(element: Element) => Tally} */
  of(element) {
    return this.#tallies.get(element) ?? nothing();
  }

  /** @type {(link: Element | null) => 'inward' | 'outward' | undefined} undefined unless it leads to another page */
  wayOf(link) {
    const href = link?.getAttribute('href') ?? '';
    const address = URL.parse(href, document.baseURI);
    const isHere = address && [location.pathname, ownAddress().pathname].includes(address.pathname) && !!address.hash;
    if (!link || !address || isHere || /\.(jpe?g|png|gif|webp|svg)$/i.test(address.pathname))
      return href === '#' ? 'inward' : undefined;
    return !address.protocol.startsWith('http') ||
      SHARING.test(address.pathname) ||
      this.#sites.includes(siteOf(address.hostname))
      ? 'inward'
      : 'outward';
  }

  /** @type {(entry: Entry) => Tally} */
  #count({ kind, node, element, place, weight, parts }) {
    const way = !place.isControl
      ? undefined
      : element.closest('a[href]')
        ? this.wayOf(element.closest('a[href]'))
        : kind === 'text'
          ? 'inward'
          : undefined;
    if (kind === 'picture')
      return {
        ...nothing(),
        pictures: Number(
          way !== 'inward' && parts.some((part) => widthOf(part) >= MIN_PICTURE && heightOf(part) >= MIN_PICTURE / 2),
        ),
      };
    const letters = weight + (kind === 'text' ? (node.nodeValue?.match(DENSE)?.length ?? 0) * (DENSE_WORTH - 1) : 0);
    return { ...nothing(), letters, linked: way ? letters : 0, inward: way === 'inward' ? letters : 0 };
  }

  /** @type {(element: Element, own: Tally) => void} */
  #add(element, own) {
    for (const outer of lineageOf(element)) {
      const tally = this.#tallies.get(outer) ?? nothing();
      for (const key of /** @type {(keyof Tally)[]} */ (Object.keys(own))) tally[key] += own[key];
      this.#tallies.set(outer, tally);
    }
  }
}

/** @returns {string[]} a saved page may not say where it came from, but most of its links lead there */
function ownSites() {
  const linked = [...document.links]
    .filter((link) => link.getAttribute('href')?.[0] !== '#')
    .map((link) => siteOf(link.hostname));
  const [usual] = [...Map.groupBy(linked, (site) => site)].find(([, links]) => links.length > linked.length / 2) ?? [];
  const isNavigated = !!usual && linked.length > MIN_SITE_LINKS;
  return [location.hostname, ownAddress().hostname].map(siteOf).concat(isNavigated ? usual : []);
}

/** @type {(host: string) => string} roughly the name that was registered */
function siteOf(host) {
  return /[^.]+\.((co|com|org|net|ac|gov)\.\w\w|[^.]+)$/.exec(host)?.[0] ?? host;
}
