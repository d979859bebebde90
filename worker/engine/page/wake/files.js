// Finds where in the page a requested picture, font, style sheet or frame belongs, and so whether it shows.

import { allElements, isShown, styleOf } from '../dom.js';
import { rulesOf } from '../rules.js';
import { boxFinder, readTree } from '../snapshot/tree.js';
import { unloaded } from '../state.js';
import { clutterTest } from './content.js';
import { standInFor } from './pictures.js';

/**
 * A request, as the engine describes it.
 * @typedef {object} Request
 * @property {number} id
 * @property {string} url before any redirect
 * @property {string} kind as DevTools names it, such as `Image` or `XHR`
 * @property {boolean} isOwn it goes to the page's own site
 * @property {boolean} isPost
 * @property {string[] | null} frame the URLs that the page's frame which made it has loaded; null for the page itself
 * @property {number} age in milliseconds
 * @property {number} silence how long ago any of its answer came
 */

/** A picture no larger than this counts visits, and a frame no larger than that passes messages. */
const MAX_PIXEL = 2;
const MAX_HELPER_FRAME = 30;
const FRAMES = /^(iframe|frame|embed|object)$/;

/** @type {(url: string) => string} */
const withoutFragment = (url) => url.split('#')[0];

/** @type {(frame: Element) => string} */
export const sourceOf = (frame) => withoutFragment(Reflect.get(frame, 'src') ?? Reflect.get(frame, 'data'));

/** @type {(element: Element) => boolean} whether it is a frame that is large enough to show something */
export const isVisibleFrame = (element) =>
  FRAMES.test(element.localName) && element.checkVisibility() && element.clientWidth > MAX_HELPER_FRAME;

/** @type {(image: HTMLImageElement) => boolean} */
export function isPixel(image) {
  const sizes = [image.getAttribute('width'), image.getAttribute('height'), image.style.width, image.style.height];
  const isTiny = sizes.some((size) => /^\d+(px)?$/.test(size ?? '') && parseInt(size ?? '') <= MAX_PIXEL);
  const isLoose = image.parentElement?.localName === 'body' && !image.alt && !image.checkVisibility();
  return (isTiny && Math.max(image.width, image.height) <= MAX_PIXEL) || isLoose;
}

/** The page as it is at one moment. */
export class Files {
  /** @type {HTMLElement[] | undefined} */
  #all;
  /** @type {((element: Element) => boolean) | undefined} */
  #isClutter;
  /** @type {Map<string, HTMLImageElement[]> | undefined} by URL */
  #images;
  /** @type {string | undefined} */
  #backgrounds;

  get #elements() {
    return (this.#all ??= allElements());
  }

  /** @type {(element: Element) => boolean} whether it lies outside furniture and adverts */
  isContent(element) {
    if (!this.#isClutter) {
      const tree = readTree();
      const [boxOf, isClutter] = [boxFinder(tree), clutterTest(tree)];
      this.#isClutter = (one) => isClutter(boxOf(one));
    }
    return !this.#isClutter(element);
  }

  /** @type {(url: string) => HTMLImageElement[]} */
  #imagesOf(url) {
    if (!this.#images) {
      const images = /** @type {HTMLImageElement[]} */ (this.#elements.filter((one) => one.localName === 'img'));
      this.#images = Map.groupBy(images, (image) => withoutFragment(image.currentSrc || image.src));
    }
    return [...(this.#images.get(url) ?? []), ...standInFor(url)];
  }

  /**
   * @param {string} url
   * @returns {'shown' | 'hidden' | 'pixel' | undefined} undefined if no `<img>` is known to name it
   */
  placeOfPicture(url) {
    const images = this.#imagesOf(url);
    const real = images.filter((image) => !isPixel(image));
    if (!real.length) return images.length ? 'pixel' : undefined;
    return real.some((image) => image.checkVisibility()) ? 'shown' : 'hidden';
  }

  /** @type {(urls: string[]) => boolean} whether the frame that has loaded these is part of the content */
  isContentFrame(urls) {
    const frames = this.#elements.filter((element) => FRAMES.test(element.localName));
    const named = frames.filter((frame) => urls.includes(sourceOf(frame)));
    // A frame that a script has written or sent somewhere names no address.
    const owners = named.length ? named : frames.filter((frame) => !/^(https?|file):/.test(sourceOf(frame)));
    return owners.some((frame) => isVisibleFrame(frame) && this.isContent(frame));
  }

  /** @type {(request: Request) => boolean} whether the PDF looks different without the file */
  shows({ url, kind, frame, isOwn }) {
    if (unloaded.has(url)) return true;
    if (frame && !this.isContentFrame(frame)) return false;
    switch (kind) {
      case 'Document':
        return !!frame?.includes(url);
      case 'Image':
        return this.#showsPicture(url);
      case 'Font':
        return this.#lacksFont(url);
      case 'Stylesheet':
        return !this.#elements.some((link) => isLinkTo(link, url) && !appliesNow(link)) && (!frame || isOwn);
      default:
        return isOwn && [...document.scripts].some((script) => script.src === url && !script.async);
    }
  }

  /** @type {(url: string) => boolean} */
  #showsPicture(url) {
    const images = this.#imagesOf(url);
    if (images.length) return images.some((image) => !isPixel(image) && isShown(image) && this.isContent(image));
    this.#backgrounds ??= this.#elements
      .filter((element) => isShown(element) && this.isContent(element))
      .map((element) => `${styleOf(element).backgroundImage} ${addressOfDrawing(element)}`)
      .join();
    return this.#backgrounds.includes(url);
  }

  /** @type {(url: string) => boolean} whether text is set in a face that names the file and could not be loaded */
  #lacksFont(url) {
    const name = (/** @type {string} */ family) => family.replace(/["']/g, '').trim().toLowerCase();
    const file = url.split(/[?#]/)[0].split('/').pop() ?? '';
    const named = rulesOf(CSSFontFaceRule)
      .filter(({ rule }) => rule.style.getPropertyValue('src').includes(file))
      .map(({ rule }) => name(rule.style.getPropertyValue('font-family')));
    const failed = [...document.fonts].filter((face) => face.status !== 'loaded' && face.status !== 'unloaded');
    const families = failed.map((face) => name(face.family)).filter((one) => !named.length || named.includes(one));
    const isSetInOne = (/** @type {Element} */ element) =>
      [...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.nodeValue?.trim()) &&
      families.includes(name(styleOf(element).fontFamily.split(',')[0]));
    return families.length > 0 && this.#elements.some((element) => isSetInOne(element) && isShown(element));
  }
}

/** @type {(element: Element, url: string) => boolean} */
const isLinkTo = (element, url) => element.localName === 'link' && Reflect.get(element, 'href') === url;

/** @type {(link: Element) => boolean} */
const appliesNow = (link) =>
  link.matches('[rel~=stylesheet i]:not([rel~=alternate i]), [onload]') &&
  matchMedia(link.getAttribute('media') || 'all').matches;

/** @type {(element: Element) => string} that of a video's poster, or of a picture inside an SVG */
function addressOfDrawing(element) {
  const given = element.getAttribute('poster') ?? (element instanceof SVGImageElement ? element.href.baseVal : '');
  return (given && URL.parse(given, element.baseURI)?.href) || '';
}
