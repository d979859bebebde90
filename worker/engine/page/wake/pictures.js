// Loads the pictures and backgrounds that wait to be scrolled to. One that has loaded is never replaced.

import { styleOf } from '../dom.js';

const LAZY_SOURCE = /^data-([\w]+-)*(src|original|lazy|lazyload|url|echo|image|img|actualsrc)$/;
const LAZY_SET = /^data-([\w]+-)*(srcset|original-set)$/;
const LAZY_BACKGROUND = /^data-(lazy-?)?(bg|back|background)(-?(image|img|src|url))?$/;
/** Alternatives for a pointer, a fault or a closer look are not the picture that the page will show. */
const OTHER_USE = /hover|zoom|error|fallback|placeholder|thumb|pin-|share|link/;
const ADDRESS = /^(https?:|data:image\/|blob:|\.{0,2}\/)|^[^\s{}<>]+\.\w{3,4}($|[?#\s,])/;
/** A stand-in is a few pixels stretched, or a few bytes of blank drawing. */
const MAX_STAND_IN_PIXELS = 64;
const MAX_STAND_IN_DRAWING = 2000;

/** @type {Map<HTMLImageElement, HTMLImageElement>} for each stand-in, the real picture that is on its way */
const trials = new Map();
/** @type {Map<string, HTMLImageElement>} the stand-in for each real picture that has been asked for, by its URL */
const standIns = new Map();
/** @type {WeakSet<Element>} */
const asked = new WeakSet();

/**
 * @param {HTMLElement[]} elements
 * @returns {boolean} whether anything was asked for
 */
export function askForPictures(elements) {
  const swapped = swapInLoaded();
  const results = elements
    .filter((element) => element.attributes.length && !asked.has(element))
    .map((element) => {
      const isLazy = element.getAttribute('loading')?.toLowerCase() === 'lazy';
      // Whether it shows a stand-in is known only once it has loaded.
      if (isLazy) element.setAttribute('loading', 'eager');
      const isAsked =
        element.localName === 'img' ? askForImage(/** @type {HTMLImageElement} */ (element)) : askForOther(element);
      if (isAsked) asked.add(element);
      return isLazy || isAsked;
    });
  return swapped || results.includes(true);
}

/** @type {(url: string) => HTMLImageElement[]} the stand-in for that picture, if there is one */
export const standInFor = (url) => [standIns.get(url) ?? []].flat();

/** @type {(element: Element) => boolean} whether it names a picture that it does not show yet */
export const namesPicture = (element) =>
  [...element.attributes].some(
    ({ name, value }) =>
      name.startsWith('data-') && /^data:image|\.(jpe?g|png|webp|avif|gif)\b/i.test(value.slice(0, 2000)),
  );

/** @type {(element: Element | null | undefined, name: RegExp) => string | undefined} */
const lazyValue = (element, name) =>
  [...(element?.attributes ?? [])]
    .find((one) => name.test(one.name) && !OTHER_USE.test(one.name) && ADDRESS.test(one.value.trim()))
    ?.value.trim();

/** @type {(image: HTMLImageElement) => boolean} */
export function isStandIn({ naturalWidth, currentSrc, clientWidth }) {
  const isDrawing = currentSrc.length < MAX_STAND_IN_DRAWING && /^data:image\/(svg|gif)/.test(currentSrc);
  const isStretched = naturalWidth <= MAX_STAND_IN_PIXELS || naturalWidth < clientWidth / 4;
  return (
    isDrawing ||
    isStretched ||
    (!currentSrc.startsWith('data:') &&
      /placeholder|blank|spacer|lazy|loading|transparent/i.test(currentSrc.split('/').pop() ?? ''))
  );
}

/** @type {(image: HTMLImageElement) => boolean} */
function askForImage(image) {
  if (!image.complete || !isStandIn(image)) return false;
  const sources =
    image.parentElement?.localName === 'picture' ? [...image.parentElement.querySelectorAll('source')] : [];
  const source = sources.find((one) => lazyValue(one, LAZY_SET) && matchMedia(one.media).matches);
  const [src, srcset] = [
    lazyValue(image, LAZY_SOURCE) ?? noscriptSource(image),
    lazyValue(image, LAZY_SET) ?? lazyValue(source, LAZY_SET),
  ];
  if ((!src && !srcset) || (!srcset && src === image.getAttribute('src') && !sources.length)) return false;
  const trial = image.ownerDocument.createElement('img');
  Object.assign(
    trial,
    {
      referrerPolicy: image.referrerPolicy,
      crossOrigin: image.crossOrigin,
      sizes: `${image.clientWidth || innerWidth}px`,
    },
    srcset && { srcset },
    src && { src },
  );
  trials.set(image, trial);
  // Which of a set Chrome asks for is known only once it has loaded.
  for (const address of [src, ...(srcset?.split(/\s+|,(?=\s)|(?<=\d[wx]),/) ?? [])])
    if (address && ADDRESS.test(address)) standIns.set(URL.parse(address, image.baseURI)?.href ?? '', image);
  return true;
}

/** @type {(image: HTMLImageElement) => string | undefined} what the page would show to a visitor without scripts */
function noscriptSource(image) {
  const spare = [image.nextElementSibling, image.previousElementSibling].find((one) => one?.localName === 'noscript');
  return /<img\b[^>]*?\ssrc=["']?([^"'\s>]+)/.exec(spare?.textContent ?? '')?.[1].replaceAll('&amp;', '&');
}

/** @returns {boolean} whether there were any stand-ins to replace */
function swapInLoaded() {
  const hadTrials = trials.size > 0;
  for (const [image, trial] of [...trials].filter(([, one]) => one.complete)) {
    trials.delete(image);
    standIns.set(trial.currentSrc, image);
    if (trial.naturalWidth <= 1 || !isStandIn(image)) continue;
    for (const source of image.parentElement?.localName === 'picture'
      ? image.parentElement.querySelectorAll('source')
      : [])
      source.srcset = '';
    Object.assign(image, { sizes: trial.sizes, srcset: trial.srcset, src: trial.currentSrc });
  }
  return hadTrials;
}

/** @type {(element: HTMLElement) => boolean} */
function askForOther(element) {
  if (element.localName === 'iframe') {
    const source = /^(about:blank)?$/.test(element.getAttribute('src') ?? '') && lazyValue(element, LAZY_SOURCE);
    if (source && element.checkVisibility()) element.setAttribute('src', source);
    return !!source;
  }
  const named = element
    .getAttribute(element.getAttributeNames().find((name) => LAZY_BACKGROUND.test(name)) ?? '')
    ?.trim();
  const address = /^url\(['"]?(.*?)['"]?\)$/.exec(named ?? '')?.[1] ?? named;
  if (!address || !ADDRESS.test(address) || styleOf(element).backgroundImage !== 'none') return false;
  element.style?.setProperty('background-image', `url(${JSON.stringify(address)})`);
  return true;
}
