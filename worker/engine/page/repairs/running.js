// Gives every page what the site fixes to the window for that purpose: a line at the head or foot, or a watermark.

import { styleOf } from '../dom.js';
import { union } from '../edges.js';
import { isDark, parseColour } from '../snapshot/colour.js';
/** @import { Entry } from '../snapshot/take.js' */
import { rulesForPrint } from '../rules.js';
/** @import { Scene } from '../snapshot/scene.js' */
/** @import { Repair } from './runner.js' */

const MAX_LETTERS = 200;
const MAX_SIZE = 12;
const [MIN_MARK_SIZE, MAX_MARK] = [40, 60];
const CONTROLS = 'a[href], button, input, select, [onclick], [role]';

/** @type {string[]} the `@page` rules that stand for the lines which have been taken out */
export const runningLines = [];

/** @type {Repair} */
export const running = {
  step: 'bars',
  defects(scene) {
    const fixed = scene.snapshot.blocks.filter(({ element, place }) => place.fixed === element && !place.faded);
    return new Map(
      fixed
        .filter(
          ({ element }) =>
            (isMadeForPrint(element) || isFootLine(element, scene)) &&
            !scene.article.isLinks(element) &&
            marginBoxFor(element, scene),
        )
        .map(({ element }) => [element, 1]),
    );
  },
  remedies: () => [
    (line, change, scene) => {
      const { color, fontFamily, fontSize, fontWeight } = styleOf(line);
      const text = [...line.innerText.replace(/\s+/g, ' ').trim()]
        .map((letter) => `\\${letter.codePointAt(0)?.toString(16)} `)
        .join('');
      const font = `${fontWeight} min(${fontSize}, ${MAX_SIZE}px) ${fontFamily}`;
      const rule = `@page { @${marginBoxFor(line, scene)} { content: "${text}"; color: ${color}; font: ${font} } }`;
      change.do(
        () => runningLines.push(rule),
        () => runningLines.pop(),
      );
      change.discard(line);
    },
  ],
};

/** @type {string[]} the words of the page's own watermark */
export const watermarks = [];

/** @type {Repair} large, see-through words with nothing around them, fixed over the middle of the page */
export const watermark = {
  step: 'bars',
  defects({ snapshot }) {
    const fixed = Map.groupBy(
      [...snapshot.entries.values()].filter(({ place }) => place.fixed && !place.faded),
      ({ place }) => place.fixed,
    );
    const isMark = (/** @type {Entry} */ { kind, size, element, place }) =>
      kind === 'text' &&
      size >= MIN_MARK_SIZE &&
      !place.isControl &&
      (place.opacity * parseColour(styleOf(element).color)[3] < 1 || !isDark(parseColour(styleOf(element).color)));
    const marks = [...fixed].filter(
      ([box, own]) => own.every(isMark) && !snapshot.paints.some(({ place }) => place.fixed === box),
    );
    return new Map(marks.flatMap(([box]) => (box && box.innerText.length < MAX_MARK ? [[box, 1]] : [])));
  },
  remedies: () => [
    (mark, change) => {
      change.do(
        () => watermarks.push(mark.innerText.trim()),
        () => watermarks.pop(),
      );
      change.discard(mark);
    },
  ],
};

/** @type {(element: HTMLElement) => boolean} */
const isMadeForPrint = (element) =>
  rulesForPrint().some(
    ({ style, selectorText }) =>
      (style.position === 'fixed' || !/^(none)?$/.test(style.display)) && element.matches(`:is(${selectorText})`),
  );

/** @type {(element: HTMLElement, scene: Scene) => boolean} bare words, which no bar or banner of a site's is */
const isFootLine = (element, scene) =>
  !element.matches(`${CONTROLS}, :has(${CONTROLS})`) &&
  !scene.snapshot.paints.some((paint) => paint.place.fixed === element) &&
  !!marginBoxFor(element, scene)?.startsWith('bottom');

/** @type {(line: HTMLElement, scene: Scene) => string | undefined} none unless it is a little text at an edge */
function marginBoxFor(line, { snapshot }) {
  const own = [...snapshot.entries.values()].filter((entry) => entry.place.fixed === line && entry.parts.length);
  if (!own.length || own.some((entry) => entry.kind !== 'text') || line.innerText.length > MAX_LETTERS)
    return undefined;
  const { left, top, right, bottom } = own.flatMap((entry) => entry.parts).reduce(union);
  const edge = bottom < innerHeight / 8 ? 'top' : top > (7 * innerHeight) / 8 ? 'bottom' : undefined;
  return edge && `${edge}-${['left', 'center', 'right'][Math.floor((1.5 * (left + right)) / innerWidth)] ?? 'center'}`;
}
