// A first look at a loaded page, from which the engine chooses its medium or refuses it.

import { isStyledForScreenOnly } from '../media.js';
import { closest, contains, kind, proseOf, textOf, within } from '../snapshot/boxes.js';
import { readTree } from '../snapshot/tree.js';
import { isField } from './census.js';
import { MIN_ARTICLE_PROSE, furnitureTest, isLandmark } from './furniture.js';
import { PHRASES } from './words.js';
/** @import { Box, Tree } from '../snapshot/boxes.js' */

/** A page that shows more letters has not hidden its article from print. */
const PLENTY = 20000;
/** A check for robots says less. */
const MAX_CHECK = 800;
/** Fewer hidden paragraphs than this, with no headline, are a note that is not meant for paper. */
const MIN_HIDDEN_PARAGRAPHS = 3;
const CHALLENGE_WIDGET = `#challenge-form, #challenge-running, #px-captcha, .cf-turnstile, .g-recaptcha, .h-captcha,
  iframe[src*="captcha-delivery"], iframe[src*="_Incapsula_"]`;

/** @returns {{ shown: number, all: number, botCheck?: string, pixels: number, isUnstyled: boolean }} the article's prose, and the largest picture */
export function look() {
  const pixels = [...document.images].reduce(
    (most, image) => Math.max(most, image.naturalWidth * image.naturalHeight),
    0,
  );
  const tree = readTree();
  const isFurniture = furnitureTest(tree);
  // Print styles may well drop all but the article, so only what is around the headline is measured.
  const story = closest(tree.boxes.find(kind('h1')), kind('article'));
  const scope = story && (story.element.textContent?.length ?? 0) >= MIN_ARTICLE_PROSE ? story : tree.boxes[0];
  const boxes = tree.boxes.filter((box) => contains(scope, box) && !isFurniture(box.parent));
  const shown = boxes.reduce((left, box) => left - (isFurniture(box) ? proseOf(box) : 0), proseOf(scope));
  const isHidden = (/** @type {Box} */ box) =>
    box.display === 'none' || (!box.isVisible && box.parent?.isVisible !== false);
  const hidden = boxes
    .filter((box) => shown < PLENTY && isHidden(box) && !isFurniture(box))
    .map((box) => readTree(box.element, true).boxes);
  const inner = hidden.flat();
  const isArticle =
    inner.some((box) => box.tag === 'h1' || isLandmark(box)) ||
    inner.filter(kind('p br')).length >= MIN_HIDDEN_PARAGRAPHS;
  const all = hidden.reduce((sum, [root]) => sum + (isArticle ? proseOf(root, true) : 0), shown);
  return { shown, all, botCheck: botCheck(tree), pixels, isUnstyled: isStyledForScreenOnly() };
}

/** @type {(tree: Tree) => string | undefined} the words that give the page away as a check for robots */
function botCheck(tree) {
  const [root] = tree.boxes;
  const text = proseOf(root) > MAX_CHECK ? undefined : textOf(root);
  if (text === undefined || text.length > 2 * MAX_CHECK) return undefined;
  const boxes = within(tree, root);
  const hasOtherBusiness = boxes.some(kind('article blockquote pre')) || boxes.filter(isField).length > 1;
  if (!hasOtherBusiness && document.querySelector(CHALLENGE_WIDGET)) return 'captcha';
  const isSite =
    hasOtherBusiness || !!document.querySelector('ol > li + li') || document.querySelectorAll('nav a').length > 2;
  return isSite
    ? undefined
    : (PHRASES.robots.exec(`${document.title}\n${text}`) ?? PHRASES.robotsTitle.exec(document.title))?.[0];
}
