// The steps that the engine calls, in order.

import { addStyles, allElements, childrenOf, force, frameDocument, parentOf, proseIn, styleOf } from './dom.js';
import { fitWideThings } from './repairs/wide.js';
import { MIN_ARTICLE_PROSE, botCheck, clearOverlays, spreadWallpapers } from './repairs/overlays.js';
import { forcingElements, pinRoot, removeSheet, setSheet } from './survey/sheet.js';
import { keptWhole, latest, notices, settings } from './state.js';
import { layStamps, measureStamps } from './stamp/sheets.js';
import { listWords, scrollToRow } from './survey/words.js';
import { Survey } from './survey/survey.js';
import { partFloats, showSkippedContent, straightenColumns, unroll } from './repairs/clipped.js';
import {
  activity,
  askForPictures,
  finishAnimations,
  isFeed,
  openDetails,
  pause,
  scrollThrough,
  showFadedText,
  untilQuiet,
} from './wake/wake.js';
/** @import { Settings } from './state.js' */

/** Beyond this width, what sticks out of the page was put there to be out of sight. */
const MAX_EXTENT = 30000;
/** All the waiting for a page's scripts together, in milliseconds; longer while they have shown nothing at all. */
const SCRIPT_PATIENCE = 3000;
const BLANK_PATIENCE = 6000;
/** A `<meta>` that sends the browser on within this many seconds is a redirect. */
const MAX_REFRESH_DELAY = 5;

let [begunAt, proseAtFirst] = [0, 0];
/** @type {(step: string) => boolean} */
const wants = (step) => !settings.skip.includes(step) && !settings.skip.includes('all');

/** @type {() => boolean} whether the page's lines run down it, so that it grows to the side */
const isSideways = () => styleOf(document.body ?? document.documentElement).writingMode !== 'horizontal-tb';

/** @type {(elements: HTMLElement[]) => HTMLElement[]} those that are not inline */
const boxesAmong = (elements) =>
  elements.filter((element) => (element.clientWidth || element.clientHeight) && !(element instanceof SVGElement));

/**
 * One string crosses to the engine far faster than the same data as objects.
 * @param {unknown} result
 * @returns {string | Promise<string>}
 */
export function answer(result) {
  return result instanceof Promise ? result.then(answer) : JSON.stringify(result ?? null);
}

/**
 * @param {Settings} given
 * @returns {{ badSelector?: string, forwards: boolean }}
 */
export function begin(given) {
  Object.assign(settings, given);
  begunAt = performance.now();
  const { hide, only, awaited, keepTogether, keepWithNext, breakBefore } = settings;
  const badSelector = [hide, only, awaited, keepTogether, keepWithNext, breakBefore].flat().find((selector) => {
    try {
      document.documentElement.matches(selector);
      return false;
    } catch {
      return true;
    }
  });
  const refresh = document.querySelector('meta[http-equiv=refresh i]')?.getAttribute('content') ?? '';
  settings.css.forEach(addStyles);
  return { badSelector, forwards: /[;,]\s*\S/.test(refresh) && parseFloat(refresh) <= MAX_REFRESH_DELAY };
}

/**
 * One round of bringing content out. The engine then waits for the network, and calls again while this says to.
 * @returns {Promise<boolean>}
 */
export async function wake() {
  const elements = allElements();
  if (wants('details')) openDetails(elements);
  const asked = wants('lazy') && askForPictures(elements);
  // Laying the page out is what starts its fonts loading.
  document.documentElement.getBoundingClientRect();
  if (!settings.scripts) return false;
  if (asked) await pause(0);
  const isBlank = () => !document.body?.innerText.trim() && !document.querySelector('img, svg, canvas, iframe, frame');
  while (
    wants('late-content') &&
    document.scripts.length &&
    elements.length < 200 &&
    isBlank() &&
    performance.now() < begunAt + BLANK_PATIENCE
  ) {
    await pause(50);
  }
  const waited = wants('late-content') && (await untilQuiet(begunAt + SCRIPT_PATIENCE));
  const scrolled = wants('lazy') && (await scrollThrough(elements));
  return scrolled || (waited && allElements().length !== elements.length);
}

/** @type {(selector: string) => boolean} */
export const holds = (selector) =>
  !!document.querySelector(selector) || allElements().some((element) => element.matches(selector));

/** @returns {{ shown: number, all: number, botCheck?: string, pixels: number }} the prose, and the largest picture */
export function look() {
  const pixels = [...document.images].reduce(
    (most, image) => Math.max(most, image.naturalWidth * image.naturalHeight),
    0,
  );
  const root = document.documentElement;
  const shown = (proseAtFirst = proseIn(root));
  return {
    shown,
    all: shown > 20000 ? shown : proseIn(root, true),
    botCheck: shown < 2000 ? botCheck() : undefined,
    pixels,
  };
}

/** @returns {string} the document's HTML as it now is */
export function source() {
  dispatchEvent(new Event('pagefit:freeze'));
  return document.documentElement.outerHTML.toWellFormed();
}

/** @param {{ title: string, byline: string, html: string, css: string, dir: string }} article replaces the page */
export function showArticle({ title, byline, html, css, dir }) {
  const direction = dir || styleOf(document.body).direction;
  document.querySelectorAll('style, link[rel~=stylesheet i]').forEach((styles) => styles.remove());
  document.adoptedStyleSheets = [];
  [css, ...settings.css].forEach(addStyles);
  const { body } = new DOMParser().parseFromString(html, 'text/html');
  body.prepend(
    Object.assign(document.createElement('h1'), { textContent: title }),
    Object.assign(document.createElement('address'), { textContent: byline }),
  );
  body.dir = direction;
  document.body.replaceWith(body);
  document.documentElement.removeAttribute('style');
}

/**
 * Stops the page's scripts and puts its boxes in order. What that uncovers may have to be loaded.
 * @returns {string | undefined} why there is nothing to print
 */
export function arrange() {
  const frames = allElements().flatMap((element) => frameDocument(element)?.defaultView ?? []);
  for (const type of ['beforeprint', 'pagefit:freeze'])
    [window, ...frames].forEach((view) => view.dispatchEvent(new Event(type)));
  if (activity().endless || isFeed()) notices.push('endless_page');
  scrollTo({ left: 0, top: 0, behavior: 'instant' });

  const elements = allElements();
  const matching = (/** @type {string[]} */ selectors) =>
    selectors.length ? elements.filter((one) => one.matches(selectors.join())) : [];
  matching(settings.hide).forEach((element) => force(element, { display: 'none' }));
  if (settings.only.length && !keepOnly(matching(settings.only)))
    return `nothing on the page matches \`${settings.only.join(', ')}\``;
  if (wants('unroll')) showSkippedContent(boxesAmong(elements));
  if (wants('animations')) finishAnimations(elements);
  if (wants('overlays') || wants('bars')) clearOverlays(elements, { overlays: wants('overlays'), bars: wants('bars') });
  const boxes = boxesAmong(elements);
  if (wants('lazy')) showFadedText(boxes);
  if (wants('columns')) keptWhole.push(...straightenColumns(boxes, settings.room));
  pinRoot();
  if (wants('wide') && !isSideways()) fitWideThings(elements, boxes, settings);
  if (wants('unroll')) unroll(boxes);
  if (wants('columns')) partFloats(boxes, settings);
  spreadWallpapers();
  if (
    boxes.some(
      (box) =>
        box.localName === 'iframe' &&
        !frameDocument(box) &&
        box.clientHeight > innerHeight / 2 &&
        box.clientWidth > innerWidth / 2,
    )
  ) {
    notices.push('foreign_frame');
  }
  return undefined;
}

/**
 * Hides everything but `kept` and what holds it.
 * @param {HTMLElement[]} kept
 * @returns {boolean} whether anything is left
 */
function keepOnly(kept) {
  /** @type {Set<Element>} */
  const holders = new Set();
  const outermost = new Set(
    kept.filter((element) => !kept.some((other) => other !== element && other.contains(element))),
  );
  for (const element of outermost) {
    for (let outer = parentOf(element); outer && !holders.has(outer); outer = parentOf(outer)) holders.add(outer);
  }
  for (const holder of holders) {
    if (/grid|flex/.test(styleOf(holder).display)) force(holder, { display: 'block' });
    for (const child of [...childrenOf(holder)]) {
      if (child instanceof Text) child.data = '';
      else if (child instanceof Element && !holders.has(child) && !outermost.has(/** @type {HTMLElement} */ (child)))
        force(child, { display: 'none' });
    }
  }
  return kept.length > 0;
}

/** @returns {object} what the page holds. The engine's `Survey` is the other side of this. */
export function measure() {
  const { scrollWidth, scrollHeight } = document.scrollingElement ?? document.documentElement;
  const overhang = Math.min(Math.max(scrollWidth - settings.width, 0), MAX_EXTENT);
  const left = styleOf(document.body ?? document.documentElement).direction === 'rtl' ? -overhang : 0;
  const extent = { left, top: 0, right: left + settings.width + overhang, bottom: scrollHeight };

  const survey = (latest.survey = new Survey(settings));
  const wishes = /** @type {const} */ ([
    [settings.keepTogether, { inside: 'keep' }],
    [settings.keepWithNext, { after: 'keep' }],
    [settings.breakBefore, { before: 'force' }],
  ]);
  for (const element of keptWhole) survey.wishes.set(element, { inside: 'keep' });
  for (const [selectors, wish] of wishes) {
    for (const element of selectors.length ? allElements().filter((one) => one.matches(selectors.join())) : []) {
      survey.wishes.set(element, { ...survey.wishes.get(element), ...wish });
    }
  }
  const blocks = survey.run(extent);
  const { letters } = survey;
  const isMostlyLost = (/** @type {number} */ prose) => prose > 2 * letters + MIN_ARTICLE_PROSE;
  if (isMostlyLost(proseAtFirst) && isMostlyLost(proseIn(document.documentElement))) {
    notices.push('text_hidden');
  }
  if (survey.isCutOff) notices.push('side_cut_off');
  forcingElements.push(...survey.forcing);
  const meta = (/** @type {string} */ name) =>
    document.querySelector(`meta[name=${name} i]`)?.getAttribute('content') ?? '';
  const about = {
    title: document.title.trim() || (blocks.find((block) => block.kind === 'heading')?.text ?? ''),
    author: meta('author'),
    subject: meta('description'),
    language: document.documentElement.lang || (document.documentElement.getAttribute('xml:lang') ?? ''),
  };
  return {
    ...Object.fromEntries(Object.entries(about).map(([name, text]) => [name, text.slice(0, 1000).toWellFormed()])),
    address: location.href,
    is_sideways: isSideways(),
    blocks,
    anchors: anchors(),
    window: [Math.floor(survey.left), 0, Math.ceil(survey.right), scrollHeight],
    extent: [extent.left, 0, extent.right, scrollHeight],
    notices: [...new Set(notices)],
  };
}

/** @returns {[string, number][]} each name that a link can lead to, with its row */
function anchors() {
  return [...document.querySelectorAll('body [id], a[name]')].flatMap((element) => {
    let shown = element;
    while (!shown.getClientRects().length && shown.parentElement) shown = shown.parentElement;
    const row = Math.round(shown.getBoundingClientRect().top + scrollY);
    const names = new Set([element.id, element.localName === 'a' ? element.getAttribute('name') : '']);
    return [...names].flatMap((name) =>
      name && !element.closest('svg') ? [/** @type {[string, number]} */ ([`${name}`.toWellFormed(), row])] : [],
    );
  });
}

export const others = { layStamps, measureStamps, listWords, scrollToRow, removeSheet, setSheet };
