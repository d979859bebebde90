// Turns the document into sheets that hold only headers, footers and the watermark, keeping its styles and fonts.

import { addStyles, force, styleOf } from '../dom.js';
import { removeSheet } from '../survey/sheet.js';

/**
 * @typedef {object} Stamps
 * @property {string} header a template
 * @property {string} footer
 * @property {string} watermark
 * @property {number} scale
 * @property {[number, number]} paper its size in pixels
 * @property {[number, number]} sides the left and right margins
 * @property {[number, number]} edges how far the header is from the top, and the footer from the bottom
 * @property {{ bare: boolean, values: Record<string, string> }[]} pages
 */

const STAMP_STYLES = `
  @layer pagefit {
    html, body { all: initial !important; display: block !important }
    body > :not(pagefit-sheet), html > :not(body), html::before, html::after, body::before, body::after { display: none !important }
  }
  pagefit-sheet { display: block; position: relative; contain: strict; break-after: page }
  pagefit-sheet:last-child { break-after: auto }
  pagefit-head, pagefit-foot { position: absolute; display: flow-root; font-size: 12px; line-height: 1.3; color: #333; overflow-wrap: anywhere }
  pagefit-mark { position: absolute; top: 50%; left: 50%; translate: -50% -50%; white-space: pre; font: bold 100px sans-serif; color: #80808040 }`;

/** @type {{ family: string, styles: CSSStyleSheet } | undefined} */
let stampSetup;

/** @param {Stamps} stamps */
export function layStamps({ header, footer, watermark, scale, paper: [width, height], sides, edges, pages }) {
  removeSheet();
  if (!stampSetup) {
    const family = document.querySelector('body *')
      ? styleOf(document.querySelector('p') ?? document.body).fontFamily
      : 'sans-serif';
    stampSetup = { family, styles: addStyles(STAMP_STYLES) };
    for (const root of [document.documentElement, document.body]) root.removeAttribute('style');
    for (const node of [...document.body.childNodes]) {
      if (!(node instanceof HTMLStyleElement || node instanceof HTMLLinkElement)) node.remove();
    }
    stampSetup.styles.insertRule(`@page { size: ${width}px ${height}px !important; margin: 0 !important }`);
  }
  document.querySelectorAll('pagefit-sheet').forEach((sheet) => sheet.remove());

  const parts = [parseTemplate('pagefit-head', header), parseTemplate('pagefit-foot', footer)];
  for (const [index, part] of parts.entries()) {
    const place = { left: sides[0], right: sides[1], [index ? 'bottom' : 'top']: edges[index] };
    for (const [side, distance] of Object.entries(place)) part.style.setProperty(side, `${distance / scale}px`);
    Object.assign(part.style, { zoom: scale, fontFamily: stampSetup.family });
  }
  const mark = Object.assign(document.createElement('pagefit-mark'), { textContent: watermark });
  document.body.append(mark);
  force(mark, { display: 'block' });
  const size = Math.min((0.7 * Math.hypot(width, height)) / (mark.offsetWidth || 1), 2);
  mark.remove();
  mark.style.cssText = `scale: ${size}; rotate: ${-Math.atan2(height, width)}rad`;

  const styleText = parts
    .flatMap((part) => [...part.querySelectorAll('style')])
    .map((style) => style.textContent)
    .join();
  for (const [index, { bare, values }] of pages.entries()) {
    const sheet = document.createElement('pagefit-sheet');
    sheet.style.cssText = `width: ${width}px; height: ${Math.floor(height)}px`;
    sheet.append(...[...parts, mark].map((part) => part.cloneNode(true)));
    if (index) sheet.querySelectorAll('style, link').forEach((repeat) => repeat.remove());
    if (bare) sheet.querySelectorAll('pagefit-head, pagefit-foot').forEach((part) => force(part, { display: 'none' }));
    for (const [name, value] of Object.entries(values)) {
      for (const slot of sheet.getElementsByClassName(name).length ? sheet.querySelectorAll(`.${name}`) : []) {
        slot.textContent = name === 'date' ? new Date().toLocaleDateString() : value;
        // The article may have a `.title` or `.section` of its own, which is not meant here.
        if (!styleText.includes(`.${name}`)) slot.classList.remove(name);
      }
    }
    document.body.append(sheet);
  }
  document.body.getBoundingClientRect();
}

/** @type {(tag: string, template: string) => HTMLElement} */
const parseTemplate = (tag, template) => {
  const part = document.createElement(tag);
  const parsed = new DOMParser().parseFromString(template, 'text/html');
  part.append(...parsed.head.querySelectorAll('style, link'), ...parsed.body.childNodes);
  return part;
};

/** @returns {number[]} the height of the tallest header and of the tallest footer, in pixels */
export function measureStamps() {
  return ['pagefit-head', 'pagefit-foot'].map((tag) =>
    [...document.querySelectorAll(tag)].reduce(
      (most, part) => Math.max(most, part.scrollHeight * part.currentCSSZoom),
      0,
    ),
  );
}
