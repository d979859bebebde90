// The finder's answer as the repairs need it: by element, and generous. In doubt, a thing belongs to the article.

import { holds, lineageOf, parentOf, wordsOf } from '../dom.js';
import { closest, contains, kind, proseOf } from '../snapshot/boxes.js';
import { boxFinder } from '../snapshot/tree.js';
import { Finding } from './find.js';
import { furnitureTest, isLandmark, nags } from './furniture.js';
import { findOffer } from './standins.js';
import { readStated } from './stated.js';
/** @import { Entry, Snapshot } from '../snapshot/take.js' */

/** A block with fewer letters outside its links is a label, not a paragraph. */
const MIN_PARAGRAPH = 40;
/** The article's container holds at least this share of the page's paragraphs. */
const MIN_SHARE = 0.9;

export class Article {
  /** @type {WeakMap<Element, boolean>} */
  #linkLists = new WeakMap();

  /**
   * @param {Snapshot} snapshot
   * @param {Element[]} strangers parts of the page that are known to be other stories
   * @param {boolean} wantsComments
   */
  constructor(snapshot, strangers, wantsComments) {
    const finding = (this.finding = new Finding(snapshot, readStated(), wantsComments));
    const [boxOf, offer] = [boxFinder(snapshot), (this.offer = findOffer(finding))];
    const isFitting = furnitureTest(snapshot, (box) =>
      strangers.includes(box.element) || finding.comments.includes(box)
        ? true
        : contains(box, offer) ||
            finding.posts.some((post) => contains(box, post) || (contains(post, box) && box.tag === 'div'))
          ? false
          : undefined,
    );
    /** @type {(element: Element) => boolean} */
    this.isFurniture = (element) => isFitting(boxOf(element));
    /** @type {number | undefined} */
    let allProse;
    /** @type {(element: Element) => boolean} whether it asks for consent or a subscription */
    this.nags = (element) => nags(snapshot, boxOf(element), (allProse ??= proseOf(snapshot.boxes[0])));

    const own = finding.census.passages.filter(
      ({ box, letters, linked }) => letters - linked >= MIN_PARAGRAPH && !isFitting(box),
    );
    this.paragraphs = new Map(own.map(({ box, letters, linked }) => [box.element, letters - linked]));
    /** The letters in the page's paragraphs. */
    this.prose = [...this.paragraphs.values()].reduce((sum, letters) => sum + letters, 0);
    const headline = isFitting(finding.headline) ? undefined : finding.headline;
    const body = boxOf(containerOf(this.paragraphs, MIN_SHARE));
    const isHeaded = headline && headline.order <= body.last;
    const both = closest(body, (outer) => (isHeaded ? contains(outer, headline) : outer !== body)) ?? body;
    this.root = (closest(both, kind('main [main]')) ?? closest(both, isLandmark) ?? both).element;
    this.headline = headline?.element;
    /** The headline, or else the first paragraph. */
    this.start = this.headline ?? [...this.paragraphs.keys()].find((paragraph) => holds(this.root, paragraph));
  }

  /** @type {(element: Element) => boolean} */
  holds(element) {
    return holds(this.root, element) && !this.isFurniture(element);
  }

  /** @type {(entry: Entry) => boolean} whether it is the article's own words or pictures, and not a link to something else */
  owns({ element, kind, place }) {
    if (!this.holds(element)) return false;
    return !place.isControl || !!this.headline?.contains(element) || (kind === 'text' && !this.isLinks(place.block));
  }

  /** @type {(element: Element) => boolean} whether most of its text, shown or not, is in links and buttons */
  isLinks(element) {
    if (!this.#linkLists.has(element)) {
      const linked = [...element.querySelectorAll('a[href], button')].map(wordsOf).join('').length;
      const isLinks = !!element.closest('a[href], button, [role=button]') || linked > wordsOf(element).length / 2;
      this.#linkLists.set(element, isLinks);
    }
    return !!this.#linkLists.get(element);
  }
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
