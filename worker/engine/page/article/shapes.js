// Recognises the bars and swatches of a chart that is drawn with boxes alone.

import { styleOf } from '../dom.js';

/** The channels of a grey, as an empty slot has, lie closer together than this. */
const MIN_SPREAD = 40;

/** @type {(element: Element) => boolean} whether it is an empty box in a colour */
export function isShape(element) {
  if (element.firstElementChild || element.textContent?.trim() || element.clientHeight < 4 || element.clientWidth < 4)
    return false;
  const { backgroundColor, backgroundImage } = styleOf(element);
  return [...`${backgroundColor} ${backgroundImage}`.matchAll(/rgba?\((\d+), (\d+), (\d+)/g)].some((colour) => {
    const channels = colour.slice(1).map(Number);
    return Math.max(...channels) - Math.min(...channels) > MIN_SPREAD;
  });
}

/** @type {(element: Element) => boolean} whether it is a large shape, or holds several and no text but their labels */
export const isChart = (element) =>
  element.clientHeight > 24 &&
  (isShape(element) ||
    (!element.querySelector('p, h1, h2, h3, pre, img, table, a') &&
      (element.textContent ?? '').trim().length < 400 &&
      [...element.querySelectorAll('div, span')].filter(isShape).length > 1));
