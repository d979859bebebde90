// Sets the document up to print as one tall page with exactly the layout that it has on screen.
//
// Chrome sizes `vh`, fixed boxes and media queries by the first page. So the first page is an ordinary, empty one,
// and the document starts on a second that is as tall as it needs. That page is also as wide as the widest thing
// on it, or Chrome would shrink everything to fit.

import { addStyles, force, styleOf } from '../dom.js';
import { rulesOf } from '../rules.js';
import { latest } from './measure.js';
import { MARGIN_BOXES } from '../stamp/borrow.js';

/** Fixes what would otherwise be measured against the tall page, or left behind on the first. */
export function pinRoot() {
  const root = document.documentElement;
  const [style, specified] = [styleOf(root), root.computedStyleMap()];
  /** @type {Record<string, string>} */
  const pins = { 'margin-top': '0', position: 'relative' };
  for (const name of ['height', 'min-height', 'max-height']) {
    const value = `${specified.get(name)}`;
    if (value.includes('%')) pins[name] = `calc(${value.replace(/([\d.]+)%/g, '$1vh')})`;
  }
  // Without a doctype, percentages look past the root for a height.
  if (document.compatMode === 'BackCompat' && `${specified.get('height')}` === 'auto') pins.height = '100vh';
  // Boxes that were positioned against the viewport now are against the root, which must be no smaller.
  if (parseFloat(style.minHeight) < innerHeight || style.minHeight === 'auto') pins['min-height'] ??= '100vh';
  force(root, pins);
}

/** @param {{ first: [number, number], tall: [number, number], left: number }} sheet sizes in pixels */
export function setSheet({ first, tall, left }) {
  const root = document.documentElement;
  const box = root.getBoundingClientRect();
  const offset = box.left + scrollX - left;
  // Read before anything changes, which would have the page laid out once more.
  const { boxSizing, width, height } = styleOf(root);
  weakenOwnPageRules();
  addStyles(`@layer pagefit {
    ${pageRules([0, 0, 0, 0], `${tall[0]}px ${tall[1]}px`)}
    @page :first { size: ${first[0]}px ${first[1]}px !important }
    ::before, ::after { break-before: auto !important; break-after: auto !important }
  }`);
  for (const element of latest.survey?.forcing ?? []) force(element, { 'break-before': 'auto', 'break-after': 'auto' });
  force(root, {
    'box-sizing': boxSizing,
    width,
    // Without a doctype, the root would stretch to the foot of the tall page.
    ...(document.compatMode === 'BackCompat' && { height }),
    'min-width': '0',
    'max-width': 'none',
    margin: `${first[1]}px ${tall[0] - offset - box.width}px 0 ${offset}px`,
  });
}

/** @param {number[]} margins in pixels, for the pages that Chrome breaks itself */
export function dropPageRules(margins) {
  weakenOwnPageRules();
  addStyles(`@layer pagefit { ${pageRules(margins, 'auto')} }`);
}

/** @returns {{ size: string, margins: string[] }} the engine's `OwnPage` */
export function ownPage() {
  const styles = rulesOf(CSSPageRule).flatMap(({ rule }) => (rule.selectorText ? [] : rule.style));
  const last = (/** @type {string} */ name) =>
    styles.map((style) => style.getPropertyValue(name)).findLast(Boolean) ?? '';
  return { size: last('size'), margins: ['top', 'right', 'bottom', 'left'].map((side) => last(`margin-${side}`)) };
}

/** Among page rules the first that is important wins, whatever its layer. */
function weakenOwnPageRules() {
  for (const { rule } of rulesOf(CSSPageRule)) {
    for (const name of [...rule.style]) rule.style.setProperty(name, rule.style.getPropertyValue(name));
  }
}

/** @type {(margins: number[], size: string) => string} the job chooses the paper, and margin boxes are stamped later */
const pageRules = (margins, size) => `
  @page {
    size: ${size} !important; margin: ${margins.join('px ')}px !important; padding: 0 !important; border: 0 !important;
    width: auto !important; height: auto !important; page-orientation: upright !important;
    ${MARGIN_BOXES.map((box) => `@${box} { content: none !important }`).join('')}
  }
  * { page: auto !important }`;
