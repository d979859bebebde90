// Reads pictures, drawings, formulas and embedded media. What is not a picture file is held: it stays the site's own element.

import { styleOf, wordsOf } from '../dom.js';
import { areaOf, heightOf, intersect, widthOf } from '../edges.js';
import { unloaded } from '../state.js';
import { closest, isBox, isInline, kind, lineage } from '../snapshot/boxes.js';
/** @import { Census } from '../find/census.js' */
/** @import { Box } from '../snapshot/boxes.js' */
/** @import { Block, Formula, Loaded, Markup, Picture } from './model.js' */

/** @type {{ element: HTMLElement, source: string, width: number, height: number, isFormula: boolean }[]} by `Picture.id` */
export const pictures = [];

/** In ems. A picture up to the first height is an icon or a symbol, and among words so is one up to the second. */
const [MAX_ICON, MAX_IN_LINE] = [2.6, 5];
/** A drawing that is made of boxes is at least this tall, has this many placed parts, and no more letters than that. */
const [MIN_DRAWING, MIN_PLACED, MAX_LABELS] = [24, 3, 400];
/** A placeholder and its picture share this much of their area. */
const SAME_PLACE = 0.8;
const MAX_MATH_DEPTH = 30;

export const isPicture = kind('img svg canvas object embed');
export const isMedia = (/** @type {Box} */ box) =>
  box.tag === 'video' || box.tag === 'audio' || (box.tag === 'iframe' && !box.children.length);
const isText = kind('p h1 h2 h3 pre img table');

/** @type {(box: Box, source?: string) => Picture} one with no source is held */
export function pictureOf({ element, tag, isFormula }, source = '') {
  const { width, height } = element.getBoundingClientRect();
  const description = element.getAttribute('alt') ?? element.ariaLabel ?? titleOf(element);
  const isDrawn = !source || /^data:image\/svg|\.svg($|[?#])/.test(source.slice(0, 2000));
  const { naturalWidth, naturalHeight } = /** @type {HTMLImageElement} */ (element);
  // A site may crop a picture to fit a box. Here it is shown whole.
  const isWhole = tag === 'img' && !isDrawn;
  return {
    id: pictures.push({ element, source, width, height, isFormula }) - 1,
    width,
    height: isWhole ? (width * naturalHeight) / naturalWidth : height,
    pixels: isWhole && !element.matches('[srcset], picture > *') ? naturalWidth : 0,
    description,
    drop:
      -parseFloat(styleOf(element).verticalAlign) || (/middle/.test(styleOf(element).verticalAlign) ? height / 4 : 0),
    is_held: !source,
  };
}

/** @type {(element: Element) => string | undefined} */
function titleOf(element) {
  const inner = element.querySelector(':scope > title');
  return element.getAttribute('title') ?? (inner ? wordsOf(inner) : undefined);
}

/** @type {(box: Box) => boolean} whether the page lets it be seen */
export const isSeen = ({ place, edges, entry }) =>
  !!place &&
  !!edges &&
  areaOf(edges) > 1 &&
  !place.clip.isMask &&
  !(place.positioned && (entry?.shown === 0 || place.faded) && entry?.flaw !== 'covered');

/** @type {(box: Box, census: Census, em: number) => boolean} whether a picture belongs in a line of text */
export function isSmall(box, census, em) {
  const height = box.edges ? heightOf(box.edges) : 0;
  const line = closest(box.parent, (outer) => !isInline(outer));
  const isAmongWords = () => !!line && census.passagesIn(line).some((passage) => passage.box === line);
  return (
    height <= MAX_ICON * em || (height <= MAX_IN_LINE * em && isInline(box) && box.tag !== 'canvas' && isAmongWords())
  );
}

/** @type {(box: Box, census: Census) => boolean} whether a sharper picture lies in the same place */
export function isPlaceholder(box, census) {
  const pixelsOf = (/** @type {Box} */ { element }) => Reflect.get(element, 'naturalWidth') ?? 0;
  const around =
    lineage(box)
      .slice(0, 4)
      .findLast((outer) => outer.end - outer.start < 20) ?? box;
  const isOver = (/** @type {Box} */ other) =>
    !!other.edges &&
    !!box.edges &&
    areaOf(intersect(other.edges, box.edges)) > SAME_PLACE * Math.max(areaOf(box.edges), areaOf(other.edges));
  const isSharper = (/** @type {Box} */ other) =>
    pixelsOf(other) > 2 * pixelsOf(box) ||
    (other.order > box.order && Reflect.get(other.element, 'currentSrc') === Reflect.get(box.element, 'currentSrc'));
  return census.has(around, (other) => other.tag === 'img' && isOver(other) && isSeen(other) && isSharper(other));
}

/** @type {(box: Box, census: Census) => string | undefined} the address of a background that is all that a large box shows */
export function groundOf(box, census) {
  if (!box.edges || heightOf(box.edges) < 5 * MIN_DRAWING || census.of(box).letters || census.has(box, isPicture))
    return;
  const { backgroundImage, backgroundSize, backgroundRepeat } = styleOf(box.element);
  const isTiled = backgroundRepeat !== 'no-repeat' && !/cover|contain|%/.test(backgroundSize);
  return isTiled ? undefined : /url\("(.*?)"\)/.exec(backgroundImage)?.[1];
}

/** @type {(box: Box, census: Census) => boolean} whether it shows a value with no words, as a meter or a background icon does */
export const isGauge = (box, census) =>
  /^(meter|progress)$/.test(box.tag) ||
  (!census.of(box).letters && !box.children.some(isBox) && styleOf(box.element).backgroundImage !== 'none');

/** @type {(box: Box, census: Census) => boolean} whether it is a chart or a diagram that is made of boxes */
export function isDrawing(box, census) {
  const { letters, marks } = census.of(box);
  if (!box.edges || heightOf(box.edges) < MIN_DRAWING || letters > MAX_LABELS || /^(li|td|th)$/.test(box.tag))
    return false;
  const parts = box.children.filter(isBox).filter((part) => part.edges && areaOf(part.edges));
  const placed = parts.filter((part) => part.position === 'absolute' && census.isShown(part));
  const isLayered =
    heightOf(box.edges) > 3 * MIN_DRAWING &&
    (placed.length >= MIN_PLACED || (placed.length > 0 && parts.some((part) => part.tag === 'canvas')));
  const isChart = () =>
    marks > 1 && census.inside(box, (one) => one.isShape).length > 1 && !census.has(box, (one) => one.href);
  const isSwatch = !!box.isShape && widthOf(box.edges) > MIN_DRAWING;
  return (isLayered || isSwatch || isChart()) && !census.has(box, (one) => isText(one) || one.isFormula);
}

/** @type {(element: Element, depth?: number) => Markup} The engine keeps only what MathML allows. */
const markupOf = (element, depth = 0) => ({
  tag: element.localName,
  attributes: [...element.attributes].map(({ name, value }) => [name, value]),
  children:
    depth > MAX_MATH_DEPTH || !element.firstElementChild || /^m(i|n|o|s|text)$/.test(element.localName)
      ? [element.textContent ?? '']
      : [...element.children].map((child) => markupOf(child, depth + 1)),
});

/** @type {(drawn: Picture, source: Element) => Formula} `source` holds the MathML or the TeX, if there is any */
export function formulaOf(drawn, source) {
  const math = source.localName === 'math' ? source : source.querySelector('math');
  const script = [source, source.parentElement]
    .map((one) => one?.nextElementSibling)
    .find((next) => next?.matches('script[type^="math/tex"]'));
  const written = math?.querySelector('annotation[encoding*=tex i]') ?? script;
  const tex = written?.textContent ?? math?.getAttribute('alttext') ?? '';
  return { picture: drawn, math: math ? markupOf(math) : undefined, tex: tex.trim() };
}

/** @type {(box: Box) => Element | undefined} the hidden MathML that stands just before a picture of it */
export function twinOf({ element }) {
  const before = element.previousElementSibling;
  const math = before?.localName === 'math' ? before : before?.querySelector(':scope > math');
  return math && before && before.getBoundingClientRect().width <= 2 ? math : undefined;
}

/** @type {(box: Box, loaded: Loaded) => Block | undefined} a video, a sound or another site's frame */
export function embedOf(box, { missing, frames }) {
  const { element, tag, edges } = box;
  const media = /** @type {HTMLVideoElement} */ (element);
  const address = media.currentSrc || media.src || element.querySelector('source')?.src || '';
  if (!edges || widthOf(edges) < 2 * MIN_DRAWING || heightOf(edges) < MIN_DRAWING) return undefined;
  const hasFailed = [address, media.poster].filter((one) => missing.includes(one?.split('#')[0]));
  for (const one of hasFailed) unloaded.add(one.split('#')[0]);
  const isDrawn =
    !hasFailed.length &&
    ((tag === 'iframe' && (frames[address.split('#')[0]] || !/^https?:/.test(address))) ||
      !!media.poster ||
      media.videoWidth > 0);
  const poster = isDrawn ? pictureOf(box, media.poster) : undefined;
  // A stream's address means nothing outside the page, so the link leads to the page.
  const link = /^https?:/.test(address) ? address : location.href;
  return { kind: 'embed', title: element.ariaLabel ?? element.title, link, poster };
}
