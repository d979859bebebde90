// The order in which CSS paints things.

/**
 * A path through the stacking contexts: for each, its z-index and its place in the document.
 * @typedef {number[]} Order
 */

/** Within a layer, these come after negative z-indexes and before all that is positioned. */
export const FLOW_BACKGROUND = -0.7;
export const FLOW_CONTENT = -0.5;

/**
 * @param {Order} one
 * @param {Order} other
 * @returns {boolean} whether `one` is painted over `other`
 */
export function isAbove(one, other) {
  const at = one.findIndex((step, depth) => step !== other[depth]);
  return at >= 0 && (at >= other.length || one[at] > other[at]);
}
