// Leaves only the article on the page, and lets it take the page's width.

import { hide, keepOnly } from '../choices.js';
import { force, isElement, isOutOfFlow, styleOf, wordsOf } from '../dom.js';
/** @import { Selection } from './select.js' */

/** What a box around the article keeps of its padding, in pixels. */
const MAX_PADDING = 16;

/** @param {Selection} selection */
export function isolate({ parts, dropped, core }) {
  for (const element of dropped) hide(element);
  // A picture that did not load has its notice, and would show as a broken icon.
  // Among words, its description may stand for a formula or a symbol.
  for (const image of document.images) {
    const isBroken = image.complete && !image.naturalWidth && image.currentSrc;
    if (isBroken && !wordsOf(image.closest('p') ?? image)) hide(image);
  }
  const holders = keepOnly(parts);
  for (const holder of [...holders, core]) {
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
  for (const part of parts) {
    if (isElement(part) && part !== core && styleOf(part).cssFloat !== 'none' && !part.matches('img, figure'))
      force(part, { float: 'none', width: 'auto' });
  }
}

/** @type {(element: Element) => boolean} */
const isColoured = (element) => !['rgba(0, 0, 0, 0)', 'rgb(255, 255, 255)'].includes(styleOf(element).backgroundColor);
