// Tells the site's furniture from what may be the article: menus, footers, comments, and what floats over the page.

import { areaOf, intersect } from '../edges.js';
import { closest, isBox, kind, proseOf, textOf, within } from '../snapshot/boxes.js';
import { PHRASES, isNamed } from './words.js';
/** @import { Box, Tree } from '../snapshot/boxes.js' */

/** An overlay seldom has more prose than this, and an article seldom less. */
const MAX_NAG_PROSE = 2500;
export const MIN_ARTICLE_PROSE = 600;
/** Shares of the window: a floating box that holds the page covers more than this with text, or than that with pictures. */
const [MIN_TEXT_SHELL, MIN_PICTURE_SHELL] = [0.1, 0.5];
const NEARLY_ALL = 0.9;
const NAG_NAME = /cookie|consent|gdpr|\bcmp|onetrust|didomi|paywall|subscri|newsletter|sign-?up|regwall/i;

const isDialog = kind('dialog [dialog] [alertdialog]');
export const isLandmark = kind('article main [main]');
const isMenu = kind('nav menu [navigation] [menu] [menubar] [search] [tooltip] [listbox]');
const isSurroundings = kind('aside footer [complementary] [contentinfo] [banner]');
const isControl = kind('button input iframe a [button]');

/** @type {(box: Box) => boolean} */
const floats = (box) => box.position === 'fixed' || isDialog(box);

/**
 * @param {Tree} tree
 * @param {(box: Box) => boolean | undefined} known what the caller knows to be furniture, or not to be
 * @returns {(box?: Box) => boolean} says whether a box is furniture, or lies in some
 */
export function furnitureTest(tree, known = () => undefined) {
  /** @type {boolean[]} */
  const verdicts = [];
  /** @type {number | undefined} */
  let allProse;
  const isOwn = (/** @type {Box} */ box) =>
    known(box) ?? (floats(box) ? !isShell(tree, box, (allProse ??= proseOf(tree.boxes[0]))) : isFitting(tree, box));
  /** @type {(box?: Box) => boolean} */
  const isFurniture = (box) => !!box?.parent?.parent && (verdicts[box.start] ??= isFurniture(box.parent) || isOwn(box));
  return isFurniture;
}

/** @type {(tree: Tree, box: Box) => boolean} furniture that has its place in the flow */
function isFitting(tree, box) {
  const followsParagraph = () =>
    box.parent?.children.some((part) => isBox(part) && part.tag === 'p' && part.order < box.order);
  const isAround =
    (isSurroundings(box) || (box.tag === 'header' && box.parent?.tag === 'body')) &&
    !closest(box, kind('article figure blockquote')) &&
    !(box.tag === 'aside' && followsParagraph());
  const isComments =
    /^(div|section|aside|ol|ul)$/.test(box.tag) && isNamed.comments(box) && !closest(box, kind('pre code'));
  return (isMenu(box) || isAround || isComments) && !within(tree, box).some(kind('h1 main'));
}

/** @type {(tree: Tree, box: Box, allProse: number) => boolean} whether something that floats is the page itself, as in an app */
function isShell(tree, box, allProse) {
  const [prose, inner] = [proseOf(box), within(tree, box)];
  if (prose >= MIN_ARTICLE_PROSE && inner.some(isLandmark)) return true;
  if (!inner.length || nags(tree, box, allProse)) return false;
  const share = box.edges && tree.window ? areaOf(intersect(box.edges, tree.window)) / areaOf(tree.window) : 1;
  const isOnlyPictures = !allProse && share > MIN_PICTURE_SHELL && inner.some(kind('img canvas svg iframe a'));
  return prose > allProse / 2 || (prose >= MIN_ARTICLE_PROSE && share > MIN_TEXT_SHELL) || isOnlyPictures;
}

/** @type {(tree: Tree, box: Box, allProse: number) => boolean} whether it asks for consent or a subscription */
export function nags(tree, box, allProse) {
  const controls = within(tree, box).filter(
    (one) => isControl(one) && closest(one, (outer) => outer === box || floats(outer)) === box,
  );
  const [prose, text] = [proseOf(box), controls.length ? textOf(box) : ''];
  const asks = PHRASES.consent.test(text) || PHRASES.subscription.test(text);
  const wantsConsent = asks && controls.some((control) => PHRASES.accepts.test(textOf(control)));
  const [isAllThereIs, isMost, isShort] = [
    prose > NEARLY_ALL * allProse,
    prose > allProse / 2,
    prose < MIN_ARTICLE_PROSE,
  ];
  if (wantsConsent || NAG_NAME.test(`${box.id} ${box.names}`)) return !isAllThereIs || isShort;
  return asks && (isMost ? isShort && !isAllThereIs : prose < MAX_NAG_PROSE);
}
