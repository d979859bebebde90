// Says what the prepared page holds. The engine's `Survey` is the other side of this.

import { isSideways, lineageOf, matching } from '../dom.js';
import { intersect, union } from '../edges.js';
import { overhangOfBoxes, overhangOfContent, widenedBy } from '../snapshot/reach.js';
import { settings } from '../state.js';
import { markCaptions } from './captions.js';
import { storyFacts } from '../wake/story.js';
import { Survey } from './survey.js';
/** @import { Facts } from '../find/facts.js' */
/** @import { Scene } from '../snapshot/scene.js' */

const MAX_METADATA = 1000;

/** @type {{ survey?: Survey, snapshot?: Scene['snapshot'] }} for the capture that follows */
export const latest = {};

/**
 * @param {Scene} scene
 * @param {HTMLElement | undefined} headline
 * @param {Facts} facts with no title if the page's own is to be used
 * @param {HTMLElement[]} keptWhole what preparing the page has made unfit to split
 * @returns {object}
 */
export function measurePage(scene, headline, facts, keptWhole) {
  const { scrollWidth, scrollHeight } = document.scrollingElement ?? document.documentElement;
  const rows = { top: 0, bottom: scrollHeight };
  const extent = { ...widenedBy(scrollWidth - settings.width), ...rows };
  const window = intersect({ ...widenedBy(overhangOfContent(scene)), ...rows }, extent);
  const sheet = union({ ...widenedBy(overhangOfBoxes(scene)), ...rows }, extent);

  const wishes = new Map();
  const asked = /** @type {const} */ ([
    [[...keptWhole, ...matching(settings.keepTogether)], { inside: 'keep' }],
    [headline ? [headline] : [], { is_headline: true }],
    [matching(settings.keepWithNext), { after: 'keep' }],
    [matching(settings.breakBefore), { before: 'force' }],
  ]);
  for (const [elements, wish] of asked) {
    for (const element of elements) wishes.set(element, { ...wishes.get(element), ...wish });
  }
  latest.snapshot = scene.snapshot;
  const { blocks } = (latest.survey = new Survey(scene.snapshot.boxes[0], window, wishes));
  markCaptions(blocks);
  const meta = (/** @type {string} */ name) =>
    document.querySelector(`meta[name=${name} i]`)?.getAttribute('content') ?? '';
  const { title, address } = storyFacts();
  const about = {
    ...facts,
    title: facts.title || title.trim() || (blocks.find((block) => block.kind === 'heading')?.text ?? ''),
    subject: meta('description'),
    language: languageOf(headline),
  };
  return {
    ...Object.fromEntries(
      Object.entries(about).map(([name, text]) => [name, text.slice(0, MAX_METADATA).toWellFormed()]),
    ),
    address,
    is_sideways: isSideways(),
    blocks,
    anchors: anchors(),
    ...Object.fromEntries(
      Object.entries({ window, extent, sheet }).map(([name, { left, top, right, bottom }]) => [
        name,
        [left, top, right, bottom],
      ]),
    ),
  };
}

/** @type {(headline?: HTMLElement) => string} the document's, or else that of the part with the article in it */
export function languageOf(headline) {
  const places = [document.documentElement, ...lineageOf(headline ?? document.body ?? document.documentElement)];
  const named = places.flatMap((place) => [place.getAttribute('lang'), place.getAttribute('xml:lang')]).find(Boolean);
  return named ?? document.querySelector('meta[http-equiv=content-language i]')?.getAttribute('content') ?? '';
}

/** @param {string} canonical Makes each link to a section of the page itself lead there inside the PDF, however it is written. */
export function keepLinksInside(canonical) {
  const bare = (/** @type {URL | Location | HTMLAnchorElement} */ { host, pathname, search }) =>
    host.replace(/^www\./, '') + pathname.replace(/\/(index\.\w+)?$/, '') + search;
  const [own, here] = [[location, new URL(canonical)].map(bare), location.href.split('#')[0]];
  const names = new Set(
    anchorNames().flatMap(([, all]) => all.flatMap((name) => [`#${name}`, encodeURI(`#${name}`.toWellFormed())])),
  );
  for (const link of /** @type {NodeListOf<HTMLAnchorElement>} */ (
    document.querySelectorAll('a[href*="#"]:not(svg *)')
  )) {
    const isOwn = own.includes(bare(link)) || link.getAttribute('href')?.[0] === '#';
    if (isOwn && names.has(link.hash) && link.href !== here + link.hash)
      link.href = (document.baseURI === location.href ? '' : here) + link.hash;
  }
}

/** @type {() => [Element, string[]][]} */
const anchorNames = () =>
  [...document.querySelectorAll('[id]:not(head *), a[name]')]
    .filter((element) => !element.closest('body ~ body'))
    .map((element) => [
      element,
      [...new Set([element.id, (element.localName === 'a' && element.getAttribute('name')) || ''])].filter(Boolean),
    ]);

/** @returns {[string, number][]} each name that a link can lead to, with its row */
function anchors() {
  const linked = new Set(
    [...document.querySelectorAll('a[href*="#"]')].map((link) => link.getAttribute('href')?.split('#')[1]),
  );
  // A drawing names each of its gradients and glyphs.
  return anchorNames().flatMap(([element, names]) =>
    names
      .filter((name) => !element.closest('svg') || linked.has(name))
      .map((name) => /** @type {[string, number]} */ ([name.toWellFormed(), rowOf(element)])),
  );
}

/** @type {(element: Element) => number} where it starts; for one with no box, where its contents or its parent do */
function rowOf(element) {
  let rect = element.getClientRects()[0];
  if (!rect) {
    const contents = document.createRange();
    contents.selectNodeContents(element);
    rect = contents.getClientRects()[0];
  }
  return rect ? Math.round(rect.top + scrollY) : element.parentElement ? rowOf(element.parentElement) : 0;
}

/** @type {(scene: Scene) => boolean} whether a frame from another site takes much of a page of the article */
export const hasLargeForeignFrame = ({ article, snapshot }) =>
  [...snapshot.entries.values()].some(
    ({ element, shown }) =>
      element.localName === 'iframe' &&
      shown &&
      element.clientHeight > innerHeight / 2 &&
      element.clientWidth > innerWidth / 2 &&
      article.holds(element),
  );
