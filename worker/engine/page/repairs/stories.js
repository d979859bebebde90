// Takes out the stories that scrolling has added under the one that was asked for.

import { appendedStories } from '../wake/story.js';
/** @import { Repair } from './runner.js' */

/** @type {Repair} */
export const otherStories = {
  step: 'lazy',
  defects: () =>
    new Map(
      appendedStories()
        .filter((part) => part.checkVisibility())
        .map((part) => [part, 1]),
    ),
  remedies: () => [(part, change) => change.discard(part)],
};
