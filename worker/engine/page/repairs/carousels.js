// Lays the slides of the article's own galleries out one after another. A banner's spare slides stay out of sight.

import { holds, isOutOfFlow, lineageOf, precedes, styleOf, wordsOf } from '../dom.js';
import { lossesBy } from '../snapshot/scene.js';
import { UNPLACED, release, releaseAncestors } from './flow.js';
/** @import { Scene } from '../snapshot/scene.js' */
/** @import { Entry } from '../snapshot/take.js' */
/** @import { Change } from './change.js' */
/** @import { Remedy, Repair } from './runner.js' */

/** A slide takes at least this share of its window's width. */
const MIN_SLIDE = 0.15;
/** More pictures than this are set two abreast. */
const MAX_AT_FULL_WIDTH = 4;
const LINK_AWAY =
  'a[href]:not([href^="#"], [href$=".jpg" i], [href$=".jpeg" i], [href$=".png" i], [href$=".webp" i], [href$=".gif" i])';

/** @type {Repair} */
export const carousels = {
  step: 'details',
  defects(scene) {
    const cropped = [...scene.snapshot.entries.values()].filter(
      (entry) => entry.flaw === 'cropped' && scene.article.holds(entry.element),
    );
    return new Map([...lossesBy(cropped, trackOf)].filter(([track]) => isArticleGallery(slidesOf(track), scene)));
  },
  remedies: (track) => stackings(slidesOf(track)),
  reveals: true,
};

/** @type {(track: Element) => HTMLElement[]} */
const slidesOf = (track) => /** @type {HTMLElement[]} */ ([...track.children]).filter((child) => child.offsetWidth > 0);

/** @type {(entry: Entry) => HTMLElement | undefined} the row of slides that an entry is in */
function trackOf({ element, by }) {
  if (!by || element.closest('table, pre')) return undefined;
  const isTrack = (/** @type {HTMLElement} */ track) => {
    const [one, other] = slidesOf(track)
      .slice(0, 2)
      .map((slide) => slide.getBoundingClientRect());
    const isBeside =
      other && Math.abs(one.left - other.left) > one.width / 2 && one.top < other.bottom && other.top < one.bottom;
    return (
      isBeside &&
      Math.min(one.width, other.width) > MIN_SLIDE * by.clientWidth &&
      track.children[0].localName === track.children[1].localName
    );
  };
  return lineageOf(element)
    .filter((outer) => outer !== element && holds(by, outer))
    .findLast(isTrack);
}

/** @type {(slides: HTMLElement[], scene: Scene) => boolean} a banner comes before the article, and teasers lead away */
export function isArticleGallery(slides, { article }) {
  const isWithin =
    !article.start ||
    precedes(article.start, slides[0]) ||
    !!slides[0].closest('article') ||
    slides.some((slide) => slide.contains(article.start ?? null));
  const leadsAway = (/** @type {HTMLElement} */ slide) =>
    slide.matches(LINK_AWAY) ||
    !!slide.querySelector(`${LINK_AWAY}:has(img, h2, h3, h4), :is(h2, h3, h4) ${LINK_AWAY}`) ||
    article.isLinks(slide);
  return (
    isWithin &&
    !slides.some((slide) => slide.querySelector('h1')) &&
    slides.filter(leadsAway).length < slides.length / 2
  );
}

/** @type {(slides: HTMLElement[]) => Remedy[]} */
export function stackings(slides) {
  const isAlbum = slides.length > MAX_AT_FULL_WIDTH && slides.every((slide) => slide.matches('img, :has(img)'));
  return (isAlbum ? [50, 100] : [100]).map((percent) => (_, change) => stackSlides(slides, percent, change));
}

/**
 * @param {HTMLElement[]} slides
 * @param {number} percent how much of the row each may take
 * @param {Change} change
 */
function stackSlides(slides, percent, change) {
  const track = /** @type {HTMLElement} */ (slides[0].parentElement);
  const frame =
    lineageOf(track)
      .slice(0, 3)
      .find((outer) => styleOf(outer).overflowX !== 'visible') ?? track;
  const width = Math.max(...slides.map((slide) => slide.offsetWidth));
  const seen = new Set();
  // A carousel that loops has copies of its end slides, which usually say that they are not to be read.
  for (const slide of slides.toSorted(
    (a, b) => Number(/clone|duplicate/.test(a.className)) - Number(/clone|duplicate/.test(b.className)),
  )) {
    const identity = `${wordsOf(slide)} ${[slide, ...slide.querySelectorAll('img')].map((picture) => picture.getAttribute('src'))}`;
    const shown = {
      display: styleOf(slide).display === 'none' ? 'block' : styleOf(slide).display,
      opacity: '1',
      visibility: 'visible',
    };
    if (seen.has(identity) && /[^ ,]/.test(identity)) change.discard(slide);
    else
      change.style(slide, {
        ...UNPLACED,
        ...shown,
        flex: 'none',
        float: 'none',
        margin: '0',
        'box-sizing': 'border-box',
        width: `min(${width}px, ${percent}%)`,
      });
    seen.add(identity);
    for (const picture of percent < 100 ? slide.querySelectorAll('img') : []) {
      if (picture.offsetWidth > slide.offsetWidth) change.style(picture, { 'max-width': '100%', height: 'auto' });
    }
    if (styleOf(slide).display !== 'none' && ![...slide.children].some(isOutOfFlow))
      change.style(slide, { height: 'auto' });
  }
  const arrows = [...(frame.parentElement ?? frame).children, ...frame.children].filter(
    (one) => !one.contains(track) && one.parentNode !== track && isOutOfFlow(one),
  );
  for (const arrow of arrows)
    if (!arrow.querySelector('img') && (!/\p{L}/u.test(wordsOf(arrow)) || arrow.matches('a, button')))
      change.discard(arrow);
  const { scrollLeft } = frame;
  change.do(
    () => frame.scrollTo({ left: 0, behavior: 'instant' }),
    () => frame.scrollTo({ left: scrollLeft, behavior: 'instant' }),
  );
  change.style(track, {
    ...UNPLACED,
    display: 'flex',
    'flex-flow': 'row wrap',
    gap: '16px 0',
    width: 'auto',
    'max-width': '100%',
    'white-space': 'normal',
    'margin-inline': '0',
  });
  release(track, change);
  releaseAncestors(track, change);
}
