// How far the page reaches to the side: for its reader, and for Chrome's print.

import { isBackward, isSideways } from '../dom.js';
import { settings } from '../state.js';
import { cached } from './scene.js';
/** @import { Scene } from './scene.js' */

/** In page widths. The page is shrunk further than this only for the article's own sake; Chrome stops here too. */
const MAX_REACH_OF_SITE = 1.5;
/** Beyond this many pixels, what sticks out of the page was put there to be out of sight. */
const MAX_OVERHANG = 30000;

/** @type {(overhang: number) => { left: number, right: number }} the page, widened on the side that its lines run to */
export function widenedBy(overhang) {
  const extra = Math.ceil(Math.min(Math.max(overhang - 0.5, 0), MAX_OVERHANG));
  return isBackward() ? { left: -extra, right: settings.width } : { left: 0, right: settings.width + extra };
}

/** How far what must be shown sticks out of the page. The whole page is shrunk to make room for that. */
export const overhangOfContent = cached(({ article, snapshot }) => {
  const [backward, limit] = [isBackward(), (MAX_REACH_OF_SITE - 1) * settings.width];
  let most = 0;
  for (const entry of isSideways() ? [] : snapshot.entries.values()) {
    const isDecor = entry.place.fixed || (entry.kind === 'picture' && entry.place.positioned);
    for (const { left, right } of entry.shown && !isDecor ? entry.parts : []) {
      const overhang = backward ? -left : right - settings.width;
      if (overhang > most && (overhang <= limit || article.owns(entry))) most = overhang;
    }
  }
  return most;
});

/**
 * In print, a positioned box counts towards the page's width even where it is clipped, and Chrome shrinks everything
 * unless the page is wide enough for it. Any box may have such a thing inside.
 * @type {(scene: Scene) => number}
 */
export function overhangOfBoxes({ snapshot }) {
  const backward = isBackward();
  const overhangOf = (/** @type {(typeof snapshot.blocks)[0]} */ { edges, place }) => {
    const width = place.positioned ? edges.right - edges.left : Math.min(edges.right - edges.left, settings.width);
    return backward ? width - edges.right : edges.left + width - settings.width;
  };
  const most = snapshot.blocks.reduce((far, box) => Math.max(far, overhangOf(box)), 0);
  return most > 1 ? most + settings.width / 2 : 0;
}
