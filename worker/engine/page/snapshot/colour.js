// Colours, and whether text in one can be read on another.

/** @typedef {[red: number, green: number, blue: number, alpha: number]} Colour samples to 255, alpha to 1 */

/** Pale grey on white is a designer's choice at ratios at which near-black on a dark ground is already lost. */
const MIN_CONTRAST_ON_LIGHT = 1.3;
const MIN_CONTRAST_ON_DARK = 1.9;
/** The luminance at which black and white stand out equally. */
const MID_TONE = 0.18;

/** @type {Colour} */
export const WHITE = [255, 255, 255, 1];

/** @type {Map<string, Colour>} */
const parsed = new Map();

/**
 * @param {string} css a computed colour
 * @returns {Colour}
 */
export function parseColour(css) {
  let colour = parsed.get(css);
  if (!colour) {
    const [red, green, blue, alpha = 1] = css.startsWith('rgb')
      ? (css.match(/[\d.]+/g) ?? []).map(Number)
      : painted(css);
    parsed.set(css, (colour = [red, green, blue, alpha]));
  }
  return colour;
}

/**
 * Lets the browser convert from any other colour space.
 * @param {string} css
 * @returns {number[]}
 */
function painted(css) {
  const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (
    new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true })
  );
  pen.fillStyle = css;
  pen.fillRect(0, 0, 1, 1);
  const [red, green, blue, alpha] = pen.getImageData(0, 0, 1, 1).data;
  return [red, green, blue, alpha / 255];
}

/** @type {(colour: Colour, ground: Colour) => Colour} */
export const blend = (colour, ground) => {
  const mix = (/** @type {number} */ at) => colour[at] * colour[3] + ground[at] * (1 - colour[3]);
  return [mix(0), mix(1), mix(2), 1];
};

/** @type {(sample: number) => number} */
const linear = (sample) => (sample <= 10 ? sample / 3294 : ((sample / 255 + 0.055) / 1.055) ** 2.4);

/** @type {(colour: Colour) => number} */
const luminance = ([red, green, blue]) => 0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue);

/** @type {(colour: Colour) => boolean} */
export const isDark = (colour) => luminance(colour) < MID_TONE;

/**
 * @param {Colour} ink
 * @param {Colour} ground opaque
 * @returns {boolean} whether the ink is too like its ground to read
 */
export function isFaint(ink, ground) {
  const mixed = blend(ink, ground);
  const [one, other] = [luminance(mixed) + 0.05, luminance(ground) + 0.05];
  const differsInHue = mixed.some((sample, at) => Math.abs(sample - ground[at]) > 100);
  const least = isDark(ground) ? MIN_CONTRAST_ON_DARK : MIN_CONTRAST_ON_LIGHT;
  return !differsInHue && Math.max(one / other, other / one) < least;
}

/** The channels of a grey lie closer together than this. */
const MIN_SPREAD = 40;

/** @type {(css: string) => boolean} whether any colour that it names is more than a grey */
export const isColourful = (css) =>
  [...css.matchAll(/rgba?\((\d+), (\d+), (\d+)/g)]
    .map((colour) => colour.slice(1).map(Number))
    .some((channels) => Math.max(...channels) - Math.min(...channels) > MIN_SPREAD);
