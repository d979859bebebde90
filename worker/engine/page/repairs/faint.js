// Gives text a colour that can be read, where print styles changed it or its ground but not both.

import { isDark } from '../inventory/colour.js';
import { lossesBy } from '../inventory/scene.js';
/** @import { Repair } from './runner.js' */

/** @type {Repair} */
export const faint = {
  step: 'contrast',
  defects: ({ article, inventory }) =>
    lossesBy([...inventory.entries.values()].filter((entry) => entry.flaw === 'faint' && article.holds(entry.element))),
  remedies: () => [
    (element, change, { inventory }) => {
      const ground = [...element.childNodes].map((node) => inventory.entries.get(node)?.place.ground).find(Boolean);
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
