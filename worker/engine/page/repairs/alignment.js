// Whether lines of fixed-width text mean something by how they line up.

/** Fewer lines in step than this may be so by chance. */
const MIN_ALIGNED_LINES = 3;
const BOX_DRAWING = /[\u2500-\u257f]{3}|[+|][-=]{3,}[+|]/;

/**
 * @param {string} text
 * @returns {boolean} whether it is a table or a diagram, which wrapping would garble
 */
export function isTextTable(text) {
  const lines = text.split('\n').filter((line) => line.trim());
  if (lines.filter((line) => BOX_DRAWING.test(line)).length >= 2) return true;
  /** @type {Map<number, number>} how many lines start or end a cell at each column */
  const edges = new Map();
  for (const line of lines) {
    const cells = [...line.matchAll(/(?<=\S)( {2,}| ?\| ?|\t)(\S+)/g)];
    const columns = cells.flatMap((cell) => [cell.index + cell[1].length, -(cell.index + cell[0].length)]);
    for (const column of new Set(columns)) edges.set(column, (edges.get(column) ?? 0) + 1);
  }
  const shared = [...edges.values()].filter((count) => count >= Math.max(MIN_ALIGNED_LINES, 0.6 * lines.length));
  return shared.length >= 3;
}
