// Upright rectangles on the strip, and an index of them by row.

/** @typedef {{ left: number, top: number, right: number, bottom: number }} Edges */

const ROWS_IN_A_BUCKET = 256;
/** Rows beyond this share the last bucket, so that a box millions of pixels tall costs little. */
const MAX_BUCKET = 4096;

/** @type {(a: Edges, b: Edges) => Edges} */
export const intersect = (a, b) => ({
  left: Math.max(a.left, b.left),
  top: Math.max(a.top, b.top),
  right: Math.min(a.right, b.right),
  bottom: Math.min(a.bottom, b.bottom),
});

/** @type {(a: Edges, b: Edges) => Edges} */
export const union = (a, b) => ({
  left: Math.min(a.left, b.left),
  top: Math.min(a.top, b.top),
  right: Math.max(a.right, b.right),
  bottom: Math.max(a.bottom, b.bottom),
});

/** @type {(edges: Edges, by: { x: number, y: number }) => Edges} */
export const shifted = ({ left, top, right, bottom }, { x, y }) => ({
  left: left + x,
  top: top + y,
  right: right + x,
  bottom: bottom + y,
});

/** @type {(edges: Edges) => number} */
export const widthOf = (edges) => Math.max(edges.right - edges.left, 0);

/** @type {(edges: Edges) => number} */
export const heightOf = (edges) => Math.max(edges.bottom - edges.top, 0);

/** @type {(edges: Edges) => number} */
export const areaOf = (edges) => widthOf(edges) * heightOf(edges);

/** @type {(a: Edges, b: Edges) => boolean} */
export const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** @type {(row: number) => number} */
const bucketOf = (row) => Math.min(Math.max(Math.floor(row / ROWS_IN_A_BUCKET), 0), MAX_BUCKET);

/**
 * @template {{ edges: Edges }} T
 * @param {T[]} things
 * @returns {(edges: Edges) => T[]} finds those that overlap a rectangle
 */
export function indexByRow(things) {
  /** @type {T[][]} */
  const buckets = [];
  for (const thing of things) {
    for (let at = bucketOf(thing.edges.top); at <= bucketOf(thing.edges.bottom); at++) (buckets[at] ??= []).push(thing);
  }
  return (edges) => {
    /** @type {T[]} */
    const found = [];
    const first = bucketOf(edges.top);
    for (let at = first; at <= bucketOf(edges.bottom); at++) {
      for (const thing of buckets[at] ?? []) {
        if (Math.max(bucketOf(thing.edges.top), first) === at && overlap(thing.edges, edges)) found.push(thing);
      }
    }
    return found;
  };
}
