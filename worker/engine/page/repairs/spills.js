// Lets a box of fixed height grow where its contents spill over the text below, as a header's wrapped menu does.

import { holds, isOutOfFlow, isRoot, styleOf } from '../dom.js';
import { wantedLosses } from '../snapshot/scene.js';
import { release, releaseAncestors } from './flow.js';
/** @import { Repair } from './runner.js' */

/** A box may hang over by this many pixels by design. */
const MAX_OVERHANG = 24;

/** @type {Repair} */
export const spills = {
  step: 'unroll',
  defects(scene) {
    const buried = wantedLosses(scene).filter(({ flaw }) => flaw === 'covered' || flaw === 'overprinted');
    const boxes = buried.length ? scene.snapshot.blocks.map((box) => box.element).filter(mayHaveSpilt) : [];
    return new Map(
      boxes.flatMap((box) => {
        const { bottom } = box.getBoundingClientRect();
        const inFlow = [...box.children].filter((child) => !isOutOfFlow(child) && styleOf(child).cssFloat === 'none');
        const reach = inFlow.reduce((most, child) => Math.max(most, child.getBoundingClientRect().bottom), bottom);
        if (reach - bottom <= MAX_OVERHANG) return [];
        const isUnder = buried.some(({ element }) => {
          const own = element.getBoundingClientRect();
          return !holds(box, element) && own.top < reach && own.bottom > bottom;
        });
        return isUnder ? [[box, reach - bottom]] : [];
      }),
    );
  },
  remedies: () => [(box, change) => (release(box, change), releaseAncestors(box, change))],
};

/** @type {(box: HTMLElement) => boolean} */
const mayHaveSpilt = (box) =>
  !isRoot(box) && box.scrollHeight > box.clientHeight + MAX_OVERHANG && styleOf(box).overflowY === 'visible';
