// Brings notes that hang in the margin, past the side of the paper, into the text's flow.

import { isOutOfFlow, styleOf } from '../dom.js';
import { proseOf } from '../snapshot/boxes.js';
import { settings } from '../state.js';
import { UNPLACED, releaseAncestors } from './flow.js';
/** @import { Remedy, Repair } from './runner.js' */

export const MIN_NOTE = 12;
/** In page widths. What lies further out was put there to be out of sight. */
const MAX_REACH = 0.75;

/** @type {Remedy} */
export function intoText(note, change) {
  const place = { display: 'block', float: 'none', width: 'auto', height: 'auto', margin: '0.75em 0 0.75em 1.5em' };
  change.style(note, { ...UNPLACED, ...place });
  releaseAncestors(note, change);
}

/** @type {Repair} */
export const marginNotes = {
  step: 'sidebars',
  defects({ snapshot, article }) {
    const notes = snapshot.blocks.filter((box) => {
      const { element, edges, place } = box;
      const overhang = Math.max(edges.right - settings.width, -edges.left);
      if (overhang <= 1 || overhang > MAX_REACH * settings.width || place.fixed || place.faded || place.clip.isMask)
        return false;
      if (!isOutOfFlow(element) && styleOf(element).cssFloat === 'none') return false;
      const beside = element.closest('p, li') ?? element.previousElementSibling ?? element.nextElementSibling;
      const text =
        beside &&
        beside !== element &&
        article.paragraphs.has(/** @type {HTMLElement} */ (beside)) &&
        beside.getBoundingClientRect();
      const isInMargin = text && (edges.left >= text.right - 1 || edges.right <= text.left + 1);
      return isInMargin && proseOf(box) >= MIN_NOTE && proseOf(box) < article.prose / 2 && article.holds(element);
    });
    return new Map(notes.map(({ element }) => [element, 1]));
  },
  remedies: () => [intoText],
};
