// What `--reader` must keep of the site's styles for pictures, drawings and code.

import { frameDocument, isOutOfFlow, styleOf, wordsOf } from '../dom.js';
import { isDark, parseColour } from '../snapshot/colour.js';
/** @import { Plan } from './roles.js' */

/** A picture up to this tall, among words, is an icon. */
const MAX_ICON = 40;

/** @type {(element: HTMLElement, style: CSSStyleDeclaration) => boolean} whether it is a diagram made of boxes */
export function isDrawing(element, style) {
  const isBackground =
    style.backgroundImage.startsWith('url') &&
    element.offsetHeight > 3 * MAX_ICON &&
    !wordsOf(element) &&
    !element.querySelector('img');
  if (
    isBackground ||
    style.position === 'static' ||
    element.offsetHeight < 2 * MAX_ICON ||
    element.querySelector('p, h1, h2, pre, img')
  )
    return isBackground;
  return (
    [...element.children].filter((child) => child.checkVisibility() && isOutOfFlow(child)).length >= 3 ||
    !!element.querySelector(':scope > canvas ~ :is(canvas, svg)')
  );
}

/** @type {(element: HTMLElement, style: CSSStyleDeclaration) => Plan} */
export function planPicture(element, style) {
  const { width, height } = element.getBoundingClientRect();
  const image = element instanceof HTMLImageElement ? element : undefined;
  const isBlank = image ? image.naturalWidth <= 1 : !width || !height;
  const words =
    wordsOf(element.parentElement?.closest('p, li, td, div, h2, h3') ?? element).length - wordsOf(element).length;
  const isIcon =
    height <= MAX_ICON ||
    (height <= 3 * MAX_ICON && words > 60 && style.display === 'inline' && !!element.closest('p'));
  if (isBlank || (isIcon && words <= 0 && width <= 2 * MAX_ICON))
    return { element, roles: ['hidden'], own: { display: 'none' } };
  const size = {
    width: `${isIcon || !image ? width : Math.max(width, Math.min(image.naturalWidth, width > 300 ? 2 * width : 0))}px`,
    height: isIcon || !image ? `${height}px` : 'auto',
  };
  if (image)
    return {
      element,
      roles: [isIcon ? 'icon' : 'picture'],
      own: isIcon ? { ...size, 'vertical-align': style.verticalAlign } : size,
    };
  const place = {
    position: 'relative',
    inset: 'auto',
    float: 'none',
    transform: 'none',
    'max-width': 'none',
    'box-sizing': 'border-box',
    ...(/flex|grid/.test(style.display) && { display: style.display }),
  };
  const isFramed = !!frameDocument(element) || element.localName === 'iframe';
  return {
    element,
    roles: ['island', isIcon ? 'icon' : 'picture'],
    own: { ...size, ...place, ...(isFramed && { 'max-width': '100%' }), color: style.color },
  };
}

/** @type {(element: HTMLElement, style: CSSStyleDeclaration, isOutermost: boolean) => Plan} keeps its highlighting */
export function planCode(element, style, isOutermost) {
  const colours = { color: style.color, 'font-style': style.fontStyle, 'font-weight': style.fontWeight };
  if (!isOutermost) {
    const isGutter = isOutOfFlow(element) && !wordsOf(element);
    const display = isGutter
      ? 'none'
      : /^(block|flex|grid|table-row|list-item)$/.test(style.display)
        ? 'block'
        : 'inline';
    return {
      element,
      roles: ['token'],
      own: {
        ...colours,
        display,
        'background-color': element.localName === 'code' ? 'transparent' : style.backgroundColor,
      },
    };
  }
  const isLightInk = !isDark(parseColour(styleOf(element.querySelector('code') ?? element).color));
  return { element, roles: ['code'], own: { ...colours, ...(isLightInk && { 'background-color': '#24272e' }) } };
}
