// Gives the article the page's width where sidebars squeeze it, or make the page so wide that it would be tiny.

import { containerOf } from '../find/article.js';
import { MIN_ARTICLE_PROSE } from '../find/furniture.js';
import { isFlexRow, isOutOfFlow, isSideways, lineageOf, precedes, styleOf } from '../dom.js';
import { widthOf } from '../edges.js';
import { cached } from '../snapshot/scene.js';
import { settings } from '../state.js';
import { hasColumns } from './columns.js';
import { UNPLACED, release, releaseAncestors } from './flow.js';
/** @import { Edges } from '../edges.js' */
/** @import { Scene } from '../snapshot/scene.js' */
/** @import { Change } from './change.js' */
/** @import { Remedy, Repair } from './runner.js' */

/** Paragraphs narrower than this share of the page are squeezed. */
const MIN_MEASURE = 0.62;
/** Shrinking the page may leave its text this large, in pixels. */
const MIN_TYPE = 12;
/** The letters in the shortest news item. */
const MIN_BRIEF = 200;
/** What a box around the article keeps of its padding. */
const MAX_PADDING = 24;

/** @type {Repair} */
export const squeezed = {
  step: 'sidebars',
  defects(scene) {
    const letters = lettersIn(proseOf(scene));
    if (letters < MIN_BRIEF || isSideways()) return new Map();
    const { width, type } = typicalParagraph(scene);
    const column = columnOf(scene);
    // A few lines with nothing beside them are narrow by design, as on a card.
    if (letters < MIN_ARTICLE_PROSE && !(scene.article.headline && column.some((box) => besideOf(box).length)))
      return new Map();
    const pageWidth = Math.max(
      settings.width,
      ...column.map((box) => box.getBoundingClientRect()).map((box) => Math.max(box.right, settings.width - box.left)),
    );
    const scale = settings.width / pageWidth;
    const size = Math.max(MIN_MEASURE - width / pageWidth, 0) + (scale < 1 ? Math.max(MIN_TYPE - type * scale, 0) : 0);
    return new Map(size > 0 && !column.some(hasColumns) ? [[document.documentElement, size]] : []);
  },
  remedies: () => [intoOneColumn, freeParagraphs],
};

/** @type {(scene: Scene) => Map<HTMLElement, number>} listings and tables of data are as wide as they need to be */
const proseOf = cached(
  ({ article }) =>
    new Map(
      [...article.paragraphs].filter(([element, letters]) => {
        const table = element.closest('table');
        return (
          !element.closest('pre, code') &&
          !(
            table &&
            (table.querySelector('th, pre') || table.rows.length > 8) &&
            letters < MIN_ARTICLE_PROSE &&
            element.localName !== 'p'
          )
        );
      }),
    ),
);

/** @type {(paragraphs: Map<HTMLElement, number>) => number} */
const lettersIn = (paragraphs) => [...paragraphs.values()].reduce((sum, letters) => sum + letters, 0);

/** @type {(scene: Scene) => { width: number, type: number }} the one that holds the middle letter, in order of width */
function typicalParagraph(scene) {
  const measured = [...proseOf(scene)].map(([element, letters]) => ({
    element,
    letters,
    width: widthOf(element.getBoundingClientRect()),
  }));
  let left = lettersIn(proseOf(scene)) / 2;
  const typical =
    measured.sort((a, b) => a.width - b.width).find(({ letters }) => (left -= letters) <= 0) ?? measured[0];
  return { width: typical.width, type: parseFloat(styleOf(typical.element).fontSize) };
}

/** @type {(scene: Scene) => HTMLElement[]} the boxes that each hold much of the prose, from the outside in */
function columnOf(scene) {
  const innermost = containerOf(proseOf(scene), 0.5);
  return lineageOf(innermost)
    .reverse()
    .slice(1)
    .filter((box) => box.offsetWidth > 0);
}

/** @type {Remedy} */
function intoOneColumn(_, change, scene) {
  const column = columnOf(scene);
  const plans = column.map((box, at) => ({ box, beside: column[at + 1] ? besideOf(column[at + 1]) : [] }));
  for (const note of inMargins(column[column.length - 1], scene)) change.style(note, UNPLACED);
  for (const [at, { box, beside }] of plans.entries()) {
    widen(box, change);
    const isSplit =
      beside.length > 0 || /grid|table/.test(styleOf(box).display) || (isFlexRow(box) && at + 1 < column.length);
    if (!isSplit) continue;
    change.style(box, { display: 'flex', 'flex-flow': 'column nowrap', 'align-items': 'stretch' });
    release(box, change);
    for (const child of box.children) change.style(child, { flex: 'none', 'align-self': 'auto', 'max-width': '100%' });
    for (const sidebar of beside) {
      const leads = precedes(sidebar, column[at + 1]) && !!scene.article.start && sidebar.contains(scene.article.start);
      change.style(sidebar, {
        ...UNPLACED,
        order: leads ? '0' : '999',
        float: 'none',
        width: 'auto',
        'min-width': '0',
        'margin-inline': '0',
      });
      release(sidebar, change);
    }
  }
  releaseAncestors(column[column.length - 1], change);
}

/** @type {Remedy} for a page that sets the measure on each paragraph */
function freeParagraphs(_, change, scene) {
  const column = new Set(columnOf(scene));
  const inner = [...proseOf(scene).keys()]
    .flatMap((paragraph) => lineageOf(paragraph))
    .filter((box) => !column.has(box));
  const tops = [...column].at(-1)?.children ?? [];
  for (const box of new Set([...tops, ...inner])) {
    const isPlain =
      /^(block|list-item|flow-root|grid)$/.test(styleOf(box).display) &&
      styleOf(box).cssFloat === 'none' &&
      !isOutOfFlow(box);
    const isIndented = box.matches('ul, ol, li, dd, blockquote, html');
    if (isPlain && !isIndented && box.clientWidth < MIN_MEASURE * settings.width)
      widen(/** @type {HTMLElement} */ (box), change);
  }
}

/** @type {(main: HTMLElement, scene: Scene) => Set<HTMLElement>} the positioned boxes that hang beside the text */
function inMargins(main, { snapshot }) {
  const { left, right, top, bottom } = main.getBoundingClientRect();
  const hangs = (/** @type {Edges} */ part) =>
    (part.right <= left || part.left >= right) && part.top < bottom && part.bottom > top;
  const hanging = [...snapshot.entries.values()].filter(
    ({ place, shown, parts }) => shown && !place.fixed && parts.every(hangs),
  );
  // What is positioned within a sidebar moves with that.
  const isNote = (/** @type {HTMLElement} */ box) =>
    !box.contains(main) && !hangs((box.offsetParent ?? main).getBoundingClientRect());
  return new Set(hanging.flatMap(({ place: { positioned } }) => (positioned && isNote(positioned) ? positioned : [])));
}

/** @type {(main: HTMLElement) => HTMLElement[]} its siblings that stand level with it, or float beyond its side */
function besideOf(main) {
  const own = main.getBoundingClientRect();
  return /** @type {HTMLElement[]} */ ([...(main.parentElement?.children ?? [])]).filter((other) => {
    const box = other.getBoundingClientRect();
    const isLevel =
      box.top < own.bottom - 1 &&
      box.bottom > own.top - 1 &&
      box.width > 0 &&
      box.width < 0.6 * (main.parentElement?.scrollWidth ?? 0);
    const hangsOut = styleOf(other).cssFloat !== 'none' && box.left >= own.right;
    return (
      other !== main &&
      (isLevel || hangsOut) &&
      styleOf(other).position !== 'fixed' &&
      (box.height > 0 || !isOutOfFlow(other))
    );
  });
}

/** @type {(box: HTMLElement, change: Change) => void} */
function widen(box, change) {
  const style = styleOf(box);
  const [left, right] = [style.paddingLeft, style.paddingRight].map((padding) =>
    Math.min(parseFloat(padding), MAX_PADDING),
  );
  const display = /^(inline-block|table-cell|table-row-group)$/.test(style.display) ? 'block' : style.display;
  const sides = {
    width: box.localName === 'iframe' ? '100%' : 'auto',
    'min-width': '0',
    'max-width': 'none',
    'margin-inline': '0',
    'padding-left': `${left}px`,
    'padding-right': `${right}px`,
  };
  change.style(box, {
    ...sides,
    ...(style.position === 'static' ? {} : UNPLACED),
    display: style.cssFloat === 'none' || display !== 'block' ? display : 'flow-root',
    float: 'none',
  });
}
