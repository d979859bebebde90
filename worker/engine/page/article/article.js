// Finds the article: the headline, and the part of the page that holds the prose under it. In doubt, a thing stays in.

import { holds, lineageOf, parentOf, precedes, wordsOf } from '../dom.js';
import { furnitureTest } from './furniture.js';
/** @import { Entry, Snapshot } from '../snapshot/take.js' */

/** A block with fewer letters outside its links is a label, not a paragraph. */
const MIN_PARAGRAPH = 40;
/** The article's container holds at least this share of the page's paragraphs. */
const MIN_SHARE = 0.9;

export class Article {
  /**
   * @param {Snapshot} snapshot
   * @param {Element[]} strangers parts of the page that are known to be other stories
   */
  constructor(snapshot, strangers = []) {
    const isFitting = furnitureTest();
    /** @type {(element: Element) => boolean} */
    this.isFurniture = (element) => isFitting(element) || strangers.some((stranger) => stranger.contains(element));
    /** @type {WeakMap<Element, boolean>} */
    this.linkLists = new WeakMap();

    const texts = [...snapshot.entries.values()].filter((entry) => entry.kind === 'text' && entry.flaw !== 'masked');
    const paragraphs = paragraphsAmong(
      texts.filter((entry) => !entry.place.isControl && !this.isFurniture(entry.element)),
    );
    /** The letters in the page's paragraphs. */
    this.prose = [...paragraphs.values()].reduce((sum, letters) => sum + letters, 0);
    this.paragraphs = paragraphs;
    const body = containerOf(paragraphs, MIN_SHARE);
    this.headline = headlineOf(snapshot, this.isFurniture);
    const isHeaded = this.headline && (holds(body, this.headline) || precedes(this.headline, body));
    const both =
      lineageOf(body).find((outer) => (isHeaded ? holds(outer, this.headline ?? outer) : outer !== body)) ?? body;
    this.root = /** @type {HTMLElement} */ (both.closest('article, main, [role=main]') ?? both);
    /** The headline, or else the first paragraph. */
    this.start = this.headline ?? [...paragraphs.keys()].find((paragraph) => holds(this.root, paragraph));
  }

  /** @type {(element: Element) => boolean} */
  holds(element) {
    return holds(this.root, element) && !this.isFurniture(element);
  }

  /**
   * Whether an entry is the article's own words or pictures, and not a link to something else.
   * @type {(entry: Entry) => boolean}
   */
  owns({ element, kind, place }) {
    if (!this.holds(element)) return false;
    return !place.isControl || !!this.headline?.contains(element) || (kind === 'text' && !this.isLinks(place.block));
  }

  /** @type {(element: Element) => boolean} whether most of its text is in links and buttons */
  isLinks(element) {
    if (!this.linkLists.has(element)) {
      const linked = [...element.querySelectorAll('a[href], button')].reduce(
        (sum, link) => sum + wordsOf(link).length,
        0,
      );
      this.linkLists.set(
        element,
        !!element.closest('a[href], button, [role=button]') || linked > wordsOf(element).length / 2,
      );
    }
    return !!this.linkLists.get(element);
  }
}

/** @type {(texts: Entry[]) => Map<HTMLElement, number>} the letters in each block that has enough */
function paragraphsAmong(texts) {
  /** @type {Map<HTMLElement, number>} */
  const letters = new Map();
  for (const { place, weight } of texts) letters.set(place.block, (letters.get(place.block) ?? 0) + weight);
  return new Map([...letters].filter(([, count]) => count >= MIN_PARAGRAPH));
}

/** @type {(paragraphs: Map<HTMLElement, number>, share: number) => HTMLElement} the innermost that holds over that share */
export function containerOf(paragraphs, share) {
  /** @type {Map<HTMLElement, number>} */
  const held = new Map();
  for (const [paragraph, letters] of paragraphs) {
    for (const outer of lineageOf(parentOf(paragraph))) held.set(outer, (held.get(outer) ?? 0) + letters);
  }
  const least = share * (held.get(document.documentElement) ?? 0);
  const enough = [...held].filter(([, letters]) => letters > least).map(([element]) => element);
  return enough.reduce((inner, other) => (holds(inner, other) ? other : inner), document.documentElement);
}

/** @type {(snapshot: Snapshot, isFurniture: (element: Element) => boolean) => HTMLElement | undefined} */
function headlineOf({ boxes }, isFurniture) {
  const headings = boxes
    .map((box) => box.element)
    .filter((one) => one.localName === 'h1' && wordsOf(one) && !isFurniture(one));
  // The site's own name is often an `h1` too, and then the shorter part of the title.
  const titled = headings.filter((heading) => document.title.includes(wordsOf(heading)));
  return titled.sort((a, b) => wordsOf(b).length - wordsOf(a).length)[0] ?? headings[0];
}
