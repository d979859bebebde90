// Gives text a colour that can be read, where print styles changed it or its ground but not both.

import { isDark } from '../snapshot/colour.js';
import { lossesBy } from '../snapshot/scene.js';
/** @import { Repair } from './runner.js' */

/** @type {Repair} */
export const faint = {
  step: 'contrast',
  defects: ({ article, snapshot }) =>
    lossesBy([...snapshot.entries.values()].filter((entry) => entry.flaw === 'faint' && article.holds(entry.element))),
  remedies: () => [
    (element, change, { snapshot }) => {
      const ground = [...element.childNodes].map((node) => snapshot.entries.get(node)?.place.ground).find(Boolean);
      // Elements inside keep their own colours, which this would otherwise replace.
      const inner = [...element.children].map((child) => ({ child, own: getComputedStyle(child).webkitTextFillColor }));
      const colour = ground && isDark(ground) ? '#eee' : '#111';
      const before = getComputedStyle(element).webkitTextFillColor;
      change.style(element, { color: colour, '-webkit-text-fill-color': colour });
      for (const { child, own } of inner) if (own !== before) change.style(child, { '-webkit-text-fill-color': own });
    },
  ],
  reveals: true,
};
