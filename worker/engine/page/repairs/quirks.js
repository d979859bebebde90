// What a window shows well, and Chrome's print of one tall page would not.

import { lineageOf, styleOf } from '../dom.js';
import { areaOf, heightOf } from '../edges.js';
import { settings } from '../state.js';
import { cached } from '../snapshot/scene.js';
/** @import { Scene } from '../snapshot/scene.js' */
/** @import { Paint } from '../snapshot/take.js' */
/** @import { Repair } from './runner.js' */

/** In pages. Chrome draws a shadow from one mask for the whole box, which past this is slow and then blank. */
const MAX_SHADOW_HEIGHT = 3;
const MIN_WALLPAPER_SHARE = 0.6;

/** @type {(scene: Scene, test: (style: CSSStyleDeclaration, height: number) => boolean) => Map<HTMLElement, number>} */
const boxesWhere = ({ snapshot }, test) =>
  new Map(
    snapshot.blocks
      .filter(({ element, edges }) => test(styleOf(element), heightOf(edges)))
      .map(({ element }) => [element, 1]),
  );

/** @type {Repair} a fixed background is painted only where the first window was */
export const fixedBackgrounds = {
  step: 'print-quirks',
  defects: (scene) =>
    boxesWhere(
      scene,
      (style, height) => height > 0 && style.backgroundAttachment.includes('fixed') && style.backgroundImage !== 'none',
    ),
  remedies: () => [(element, change) => change.style(element, { 'background-attachment': 'scroll' })],
};

/** @type {Repair} */
export const tallShadows = {
  step: 'print-quirks',
  defects: (scene) =>
    boxesWhere(
      scene,
      (style, height) =>
        height > MAX_SHADOW_HEIGHT * settings.room &&
        /px [1-9.][\d.]*px -?[\d.]+px( inset)?(,|$)/.test(style.boxShadow),
    ),
  remedies: () => [(element, change) => change.style(element, { 'box-shadow': '0 0 0 1px #0000001f' })],
};

/** @type {Repair} Chrome prints what a fixed box has below the window at the top of the next page, which is the strip */
export const overhangingBars = {
  step: 'bars',
  defects({ snapshot }) {
    const low = snapshot.blocks.filter(
      ({ place, edges }) =>
        place.fixed && edges.bottom > innerHeight + 1 && place.clip.down === place.fixed && !place.faded,
    );
    return new Map(
      low.flatMap(({ place: { fixed } }) => (fixed && styleOf(fixed).clipPath === 'none' ? [[fixed, 1]] : [])),
    );
  },
  remedies: () => [
    (bar, change) =>
      change.style(bar, { 'clip-path': `inset(-100vh -100vw ${bar.getBoundingClientRect().bottom - innerHeight}px)` }),
  ],
};

/** @type {Repair} the text may need a fixed backdrop behind it on every page */
export const wallpapers = {
  step: 'print-quirks',
  defects: (scene) => new Map(wallpapersIn(scene).map(({ place: { fixed }, element }) => [fixed ?? element, 1])),
  remedies: () => [
    (owner, change, scene) => {
      for (const pseudo of new Set(
        wallpapersIn(scene)
          .filter(({ place }) => place.fixed === owner)
          .map((paint) => paint.pseudo),
      )) {
        const whole = {
          position: 'absolute',
          top: '0',
          bottom: 'auto',
          height: `${document.documentElement.scrollHeight}px`,
          'object-fit': 'cover',
        };
        if (pseudo) change.stylePseudo(owner, pseudo, whole);
        else change.style(owner, whole);
      }
    },
  ],
};

/** @type {(scene: Scene) => Paint[]} */
function wallpapersIn({ snapshot: { entries, paints } }) {
  const large = paints.filter(
    ({ edges, place }) => place.fixed && areaOf(edges) > MIN_WALLPAPER_SHARE * innerWidth * innerHeight,
  );
  if (!large.length || document.documentElement.scrollHeight <= innerHeight) return [];
  const inUse = new Set(
    [...entries.values()].flatMap(({ kind, place, flaw, by }) => [
      kind === 'text' && place.fixed,
      flaw === 'covered' && by,
    ]),
  );
  return large.filter(({ place }) => !inUse.has(place.fixed));
}

/** @type {Repair} Chrome's print never ends if a list item's marker has only an empty block in an inline to stand by */
export const emptyListItems = {
  step: 'print-quirks',
  isVital: true,
  defects({ snapshot }) {
    const empty = snapshot.blocks.filter(
      ({ element, edges }) =>
        !heightOf(edges) && element.parentElement && styleOf(element.parentElement).display === 'inline',
    );
    const items = empty.flatMap(
      ({ element }) =>
        lineageOf(element)
          .slice(1)
          .find((outer) => styleOf(outer).display !== 'inline') ?? [],
    );
    const isAtRisk = (/** @type {HTMLElement} */ item) =>
      styleOf(item).display === 'list-item' &&
      styleOf(item).listStylePosition === 'outside' &&
      styleOf(item).listStyleType !== 'none' &&
      !item.innerText.trim();
    return new Map(items.filter(isAtRisk).map((item) => [item, 1]));
  },
  remedies: () => [(item, change) => change.style(item, { 'list-style-position': 'inside' })],
};

/** Sites smooth their letters with a shadow that is too faint to see. */
const FAINT_SHADOW = /^rgba\(\d+, \d+, \d+, 0(\.0\d*)?\)[^,]*$/;

const faintlyShadowed = cached(({ snapshot }) =>
  [...snapshot.entries.values()].flatMap(({ kind, element }) =>
    kind === 'text' && FAINT_SHADOW.test(styleOf(element).textShadow) ? element : [],
  ),
);

/** @type {Repair} Chrome prints a shadow as more text, so each line would be found and copied twice */
export const textShadows = {
  step: 'print-quirks',
  defects: (scene) =>
    new Map(faintlyShadowed(scene).length ? [[document.documentElement, faintlyShadowed(scene).length]] : []),
  remedies: () => [
    (_, change, scene) =>
      new Set(faintlyShadowed(scene)).forEach((one) => change.style(one, { 'text-shadow': 'none' })),
  ],
};
