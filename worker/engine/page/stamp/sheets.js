// Fills an empty document with sheets that hold only headers, footers and the watermark, or only margin boxes.

import { sum } from '../lists.js';
import { addStyles, force, styleOf } from '../dom.js';
import { takeSnapshot } from '../snapshot/take.js';
import { settings } from '../state.js';
import { MARGIN_BOXES } from './borrow.js';
/** @import { Borrowed } from './borrow.js' */

/**
 * @typedef {object} Stamps lengths are in pixels
 * @property {string} header a template
 * @property {string} footer
 * @property {string} watermark
 * @property {number} scale
 * @property {string} date
 * @property {[number, number]} paper
 * @property {[top: number, right: number, bottom: number, left: number]} margins
 * @property {Borrowed} borrowed
 * @property {Sheet} longest
 */

/** @typedef {{ texts: string[], left: number, top: number, width: number, height: number, size: number, is_centred: boolean, is_rtl: boolean, is_text: boolean }} Label */
/** @typedef {{ bare: boolean, values: Record<string, string>, labels: Label[] }} Sheet */

/** Printers cannot reach closer to the edge of the paper than this. */
const EDGE = 18.66;
/** The least space between a header or footer and the text. */
const CLEARANCE = 8;
/** Chrome gives a template a font of one pixel, so text that is smaller than this has no size of its own. */
const MIN_FONT = 4;
/** The article's classes may make a stamp this much taller. More means that they were meant for something else. */
const MAX_GROWTH = 40;

/** The frame that Chrome puts around its templates. `data-sized=no` marks those that it would print too small to see. */
const STYLES = `
  @layer frame, article;
  @layer frame {
    html, body { all: initial !important; display: block !important }
    pagefit-sheet { display: flex; flex-direction: column; justify-content: space-between; position: relative; contain: strict; break-after: page; font-size: 1px }
    pagefit-sheet:last-child { break-after: auto }
    #header, #footer { display: flex; flex: none }
    #header { align-items: flex-start; padding-top: 15pt }
    #footer { margin-top: auto; align-items: flex-end; padding-bottom: 15pt }
    .left, .right { flex: none }
    .left { padding: 0 6pt 0 24pt }
    .right { padding: 0 24pt 0 6pt }
    .center { flex: auto; padding: 0 24pt; text-align: center }
    .grow { flex: auto }
    .text { font-size: 8pt; overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
    [data-sized=partly] { font-size: 12px }
    :is(#header, #footer)[data-sized=no] { position: absolute; display: flow-root; padding: 0; font-size: 12px; line-height: 1.3; color: #333; overflow-wrap: anywhere }
    pagefit-label { position: absolute; display: flex; gap: 2em; justify-content: end; font-family: 'Noto Sans', sans-serif; color: #555 }
    pagefit-label > bdi { min-width: 1.5em; overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
    pagefit-label > bdi:first-child:not(:only-child) { margin-inline-end: auto }
    pagefit-label > bdi:last-child { min-width: 0; max-width: 45%; flex: none }
    pagefit-label > bdi:only-child { max-width: none }
    pagefit-mark { position: absolute; top: 50%; left: 50%; translate: -50% -50%; white-space: pre; font: bold 100px sans-serif; color: #80808040 }
  }`;

/** @type {Stamps} */
let stamps;
/** @type {HTMLElement[]} the header, the footer and the watermark, from which each sheet is copied */
let parts;
/** @type {CSSStyleSheet} */
let classes;

/** @param {Stamps} given lays one sheet, so that what it needs is loaded */
function begin(given) {
  stamps = given;
  const {
    paper: [width, height],
    borrowed,
  } = stamps;
  settings.width = width;
  addStyles(`${STYLES} ${borrowed.fonts} @layer frame { pagefit-sheet { font-family: ${borrowed.family || 'sans-serif'} } }
    @page { size: ${width}px ${height}px !important; margin: 0 !important }`);
  parts = [parseTemplate('header', stamps.header), parseTemplate('footer', stamps.footer), watermark()];
  lay([stamps.longest]);
  for (const part of parts.slice(0, 2)) chooseLayout(part);
  classes = addStyles(`@layer article { ${borrowed.lettering} ${borrowed.framing} }`);
  lay([stamps.longest]);
}

/**
 * Keeps as much of the article's classes as does the stamps no harm.
 * @returns {number[]} the top and bottom margins that the stamps need
 */
function fit() {
  const measure = (/** @type {string} */ css) => {
    classes.replaceSync(`@layer article { ${css} }`);
    const entries = [...takeSnapshot().entries.values()].filter(
      ({ element, kind }) => kind !== 'text' || parseFloat(styleOf(element).fontSize) >= MIN_FONT,
    );
    return {
      legible: sum(entries, (entry) => entry.weight * entry.shown),
      margins: [0, 1].map(neededMargin),
    };
  };
  const { lettering, framing } = stamps.borrowed;
  const bare = measure('');
  const isHarmless = (/** @type {string} */ css) => {
    const { legible, margins } = measure(css);
    return legible >= bare.legible - 1 && margins.every((margin, at) => margin <= bare.margins[at] + MAX_GROWTH);
  };
  return measure([lettering + framing, lettering].find(isHarmless) ?? '').margins;
}

/** @param {{ pages: Sheet[], margins: Stamps['margins'] }} book */
function fill({ pages, margins }) {
  for (const [at, part] of parts.slice(0, 2).entries()) {
    if (part.dataset.sized !== 'no') continue;
    const distance = Math.max((margins[2 * at] - heightOf(laid(part))) / 2, EDGE);
    part.style.setProperty(at ? 'bottom' : 'top', `${distance / stamps.scale}px`);
  }
  lay(pages);
}

/** @param {{ pages: Sheet[], margins: Stamps['margins'], css: string }} book */
function fillMarginBoxes({ pages, margins, css }) {
  const [width, height] = stamps.paper;
  const bare = pages[0].bare
    ? `@page :first { ${MARGIN_BOXES.map((box) => `@${box} { content: none !important }`).join('')} }`
    : '';
  document.adoptedStyleSheets = [];
  addStyles(`${stamps.borrowed.fonts} ${css} ${bare} div { height: 1px } div + div { break-before: page }
    @page { size: ${width}px ${height}px; margin: ${margins.join('px ')}px }`);
  document.body.replaceChildren(...pages.map(() => document.createElement('div')));
  // Chrome loads no font for a margin box until it prints, and then does not wait for it.
  for (const font of document.fonts) font.load().catch(() => {});
}

/** @type {(id: string, template: string) => HTMLElement} */
function parseTemplate(id, template) {
  const part = Object.assign(document.createElement('div'), { id });
  const parsed = new DOMParser().parseFromString(template, 'text/html');
  part.append(...parsed.head.querySelectorAll('style, link'), ...parsed.body.childNodes);
  return part;
}

/** @returns {HTMLElement} */
function watermark() {
  const [width, height] = stamps.paper;
  const mark = Object.assign(document.createElement('pagefit-mark'), {
    textContent: stamps.watermark || stamps.borrowed.watermark,
  });
  document.body.append(mark);
  const size = Math.min((0.7 * Math.hypot(width, height)) / (mark.offsetWidth || 1), 2);
  mark.style.cssText = `scale: ${size}; rotate: ${-Math.atan2(height, width)}rad`;
  return mark;
}

/** @type {(part: HTMLElement) => HTMLElement} its copy on the first sheet */
const laid = (part) => /** @type {HTMLElement} */ (document.querySelector(`pagefit-sheet > #${part.id}`));

/** @type {(part: HTMLElement) => number} */
const heightOf = (part) => part.scrollHeight * part.currentCSSZoom;

/** @param {HTMLElement} part */
function chooseLayout(part) {
  const hasText = (/** @type {Element} */ one) =>
    one.localName !== 'style' && [...one.childNodes].some((node) => node instanceof Text && node.data.trim());
  const sized = [laid(part), ...laid(part).querySelectorAll('*')]
    .filter(hasText)
    .map((one) => parseFloat(styleOf(one).fontSize) >= MIN_FONT);
  part.dataset.sized = sized.every(Boolean) ? 'yes' : sized.includes(true) ? 'partly' : 'no';
  if (part.dataset.sized !== 'no') return;
  const { scale, margins } = stamps;
  Object.assign(
    part.style,
    { zoom: scale, left: `${margins[3] / scale}px`, right: `${margins[1] / scale}px` },
    part.id === 'header' ? { top: 0 } : { bottom: 0 },
  );
}

/** @type {(at: number) => number} for the header or the footer */
function neededMargin(at) {
  const part = laid(parts[at]);
  if (part.dataset.sized === 'no') return EDGE + heightOf(part) + CLEARANCE;
  const height = stamps.paper[1];
  const boxes = [...part.querySelectorAll('*')].map((one) => one.getBoundingClientRect()).filter((box) => box.height);
  // What a template places far into the page, such as a frame around it, is meant to lie there.
  const reaches = boxes
    .map((box) => (at ? height - box.top : box.bottom))
    .filter((reach) => reach < height / 3 || reach <= part.offsetHeight + 1);
  const reach = Math.max(0, ...reaches);
  return reach > stamps.margins[2 * at] + 1 ? reach + CLEARANCE : 0;
}

/** @param {Sheet[]} pages */
function lay(pages) {
  const sheets = pages.map(({ bare, values, labels }, index) => {
    const sheet = document.createElement('pagefit-sheet');
    sheet.style.cssText = `width: ${stamps.paper[0]}px; height: ${Math.floor(stamps.paper[1])}px`;
    for (const part of parts.map((one) => /** @type {HTMLElement} */ (one.cloneNode(true)))) {
      if (bare && part.id) force(part, { display: 'none' });
      const date =
        part.dataset.sized === 'no'
          ? new Date(stamps.date).toLocaleDateString()
          : new Date(stamps.date).toLocaleString([], { dateStyle: 'short', timeStyle: 'short' });
      for (const [name, value] of Object.entries({ ...values, date })) {
        for (const slot of part.querySelectorAll(`.${name}`)) slot.textContent = value;
      }
      sheet.append(part);
    }
    sheet.append(...labels.map(labelOf));
    if (index) sheet.querySelectorAll('style, link').forEach((repeat) => repeat.remove());
    return sheet;
  });
  document.body.replaceChildren(...sheets);
  relayOut();
}

/** @type {(label: Label) => HTMLElement} */
function labelOf({ texts, left, top, width, height, size, is_centred, is_rtl, is_text }) {
  const label = Object.assign(document.createElement('pagefit-label'), { dir: is_rtl ? 'rtl' : 'ltr' });
  label.style.cssText = `left: ${left}px; top: ${top}px; width: ${width}px; line-height: ${height}px; font-size: ${size}px`;
  Object.assign(label.style, is_centred && { justifyContent: 'center' }, is_text && { color: '#1a1a1a' });
  label.append(...texts.map((textContent) => Object.assign(document.createElement('bdi'), { textContent })));
  return label;
}

/** Starts the loading of fonts that a style sheet has just named. */
const relayOut = () => void document.body.getBoundingClientRect();

export const steps = { begin, fit, fill, fillMarginBoxes, relayOut };
