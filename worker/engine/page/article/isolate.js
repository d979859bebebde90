// Leaves only the article on the page, and lets it take the page's width.

import { hide } from '../choices.js';
import { force, isOutOfFlow, styleOf, wordsOf } from '../dom.js';
import { isBox } from '../snapshot/boxes.js';
import { unloaded } from '../state.js';
import { isPixel } from '../wake/files.js';
/** @import { Finding } from '../find/find.js' */
/** @import { Part } from '../snapshot/boxes.js' */

/** What a box around the article keeps of its padding, in pixels. */
const MAX_PADDING = 16;

/** @type {(part: Part, finding: Finding) => boolean} whether all of it is left out; if not, hides the parts of it that are */
function prune(part, finding) {
  if (finding.leftOut.has(part) || !isBox(part)) return finding.leftOut.has(part);
  const gone = part.children.filter((child) => prune(child, finding));
  // A wrapper that is left with nothing would still show its border and its padding.
  if (gone.length && !finding.isKept(part) && !/^t[dh]$/.test(part.tag)) return true;
  for (const child of gone) {
    if (isBox(child)) hide(child.element);
    else child.node.data = ' ';
  }
  return false;
}

/** @param {Finding} finding */
export function isolate(finding) {
  const core = finding.core.element;
  prune(finding.census.root, finding);
  // A picture that did not load has its notice, and would show as a broken icon.
  // Among words, its description may stand for a formula or a symbol.
  for (const image of document.images) {
    const isBroken = image.complete && !image.naturalWidth && image.currentSrc;
    if (!isBroken || wordsOf(image.closest('p') ?? image)) continue;
    if (image.checkVisibility() && !isPixel(image)) unloaded.add(image.currentSrc.split('#')[0]);
    hide(image);
  }
  for (const { element: holder, children } of finding.holders) {
    for (const part of children.filter(isBox).filter((box) => !/^(img|figure)$/.test(box.tag) && holder !== core))
      if (styleOf(part.element).cssFloat !== 'none') force(part.element, { float: 'none', width: 'auto' });
    const style = styleOf(holder);
    // A box that holds its own picture and words is a design of its own, such as a title over a photograph.
    if (!holder.contains(core) && [...holder.children].some((child) => child.checkVisibility() && isOutOfFlow(child)))
      continue;
    const padding = [style.paddingTop, style.paddingRight, style.paddingBottom, style.paddingLeft].map(
      (side) => `${Math.min(parseFloat(side), MAX_PADDING)}px`,
    );
    const isSplit = /table|inline/.test(style.display) || (/grid|flex/.test(style.display) && holder !== core);
    const sides = {
      width: 'auto',
      'min-width': '0',
      'max-width': 'none',
      margin: '0',
      float: 'none',
      'min-height': '0',
      height: 'auto',
    };
    const hasGround = isColoured(holder) || (holder === document.body && isColoured(document.documentElement));
    force(holder, {
      ...sides,
      padding: hasGround ? `${MAX_PADDING}px` : style.borderLeftWidth !== '0px' ? padding.join(' ') : '0',
      ...(isSplit && { display: 'block' }),
      ...(style.position !== 'static' && { position: 'relative', inset: 'auto' }),
    });
  }
}

/** @type {(element: Element) => boolean} */
const isColoured = (element) => !['rgba(0, 0, 0, 0)', 'rgb(255, 255, 255)'].includes(styleOf(element).backgroundColor);
