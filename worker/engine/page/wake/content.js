// How much content a loading page has, whether that grows, and whether the page shows that more is to come.

import { PICTURES, styleOf } from '../dom.js';
import { areaOf } from '../edges.js';
import { MIN_ARTICLE_PROSE, furnitureTest, isLandmark } from '../find/furniture.js';
import { MAX_STUB_LETTERS } from '../find/standins.js';
import { PHRASES, isNamed } from '../find/words.js';
import { closest, isBox, kind, proseOf, within } from '../snapshot/boxes.js';
import { readTree } from '../snapshot/tree.js';
import { settings } from '../state.js';
/** @import { Box, Tree } from '../snapshot/boxes.js' */

/**
 * - `empty`: it shows next to nothing, or little and a sign that it is loading.
 * - `waiting`: it has an article, with such a sign in it.
 * - `gap`: it has little text, or an empty box that a script may fill.
 * - `whole`: nothing suggests that more is to come.
 * @typedef {'empty' | 'waiting' | 'gap' | 'whole'} Fullness
 */

/**
 * @typedef {object} Content
 * @property {Fullness} fullness
 * @property {boolean} isSparse it has too little text for an article
 * @property {boolean} hasLittleText it has no more than a title and a line or two
 * @property {boolean} isUnfilled it has no more than that, and is blank or shows a sign that it is loading
 * @property {number} growths how often it has been found larger than ever before
 */

/** Fewer new letters than this are a label or a clock. A drawing counts as this many. */
const MIN_GROWTH = 20;
const MIN_MAIN_PICTURE = 200 * 150;
/** Measuring is repeated only after this many times as long as it took, so that it takes a bounded share of the wait. */
const REST = 3;
const BUSY =
  '[aria-busy=true], [role=progressbar]:not([aria-valuenow]), progress:not([value]), [class*=skeleton i], [class*=spinner i]';
const ADVERT_ID = /(^|[_-])(ads?|adv|dfp|gpt|mpu)($|[_\d-])|advert|taboola|outbrain/i;
/** Empty boxes with these names are filled only when the reader does something, or with other pages' matter. */
const NOT_A_GAP =
  /modal|overlay|portal|popup|toast|tooltip|anchor|announce|related|recommend|share|newsletter|sentinel/i;

const mayBeFilled = kind('div section article main figure p ul ol tbody table');

/** @type {Content} */
let content = { fullness: 'whole', isSparse: false, hasLittleText: false, isUnfilled: false, growths: 0 };
let [largest, freshUntil] = [-Infinity, 0];

/** @type {(tree: Tree) => (box?: Box) => boolean} says whether a box is furniture or an advert, or lies in one */
export const clutterTest = (tree) =>
  furnitureTest(tree, (box) => {
    // A wrapper of the whole article may have such a name too.
    const isAdvert =
      (isNamed.advert(box) || ADVERT_ID.test(box.id)) && !within(tree, box).some(kind('h1 h2 p article main'));
    return isAdvert || undefined;
  });

/** @type {(tree: Tree, box: Box) => boolean} whether it takes up room with nothing in it. Sites leave such marks on what has been filled. */
const isPlaceholder = (tree, box) =>
  box.position !== 'absolute' &&
  styleOf(box.element).opacity !== '0' &&
  box.element.offsetHeight !== 0 &&
  proseOf(box) < MIN_GROWTH / 2 &&
  !within(tree, box).some(kind('img iframe canvas'));

/** @type {(mustBeFresh?: boolean) => Content} */
export function contentNow(mustBeFresh = false) {
  const began = performance.now();
  if (began < freshUntil && !mustBeFresh) return content;
  const tree = readTree();
  const isClutter = clutterTest(tree);
  const shown = within(tree, tree.boxes[0]).filter((box) => box.isVisible && !isClutter(box));
  const texts = shown.map((box) =>
    box.children
      .map((part) => (isBox(part) ? '' : part.text))
      .join('')
      .trim(),
  );
  const letters = texts.reduce((sum, text, at) => sum + (shown[at].tag === 'a' ? 0 : text.length), 0);
  const pictures = shown.filter((box) => PICTURES.has(box.tag) || box.tag === 'iframe');
  const isSign = (/** @type {Box} */ box, /** @type {number} */ at) =>
    (texts[at].length < MAX_STUB_LETTERS && PHRASES.loading.test(texts[at])) ||
    (box.element.matches(BUSY) && isPlaceholder(tree, box));
  const isEmptyBox = (/** @type {Box} */ box, /** @type {number} */ at) =>
    !texts[at] && mayBeFilled(box) && !box.children.some(isBox);
  const hasMain = shown.some(isLandmark);
  const isInArticle = (/** @type {Box} */ box) =>
    (!hasMain || closest(box, isLandmark)) && !NOT_A_GAP.test(box.id + box.names);
  const [signs, empty] = [shown.filter(isSign), shown.filter(isEmptyBox)];

  const size = letters + pictures.filter((box) => !/^(img|iframe)$/.test(box.tag)).length * MIN_GROWTH;
  const hasGrown = size >= largest + MIN_GROWTH;
  if (hasGrown) largest = size;
  const [isSparse, hasLittleText] = [letters < MIN_ARTICLE_PROSE, letters < MAX_STUB_LETTERS];
  const hasPicture = () => pictures.some((box) => areaOf(box.element.getBoundingClientRect()) >= MIN_MAIN_PICTURE);
  const isEmpty = isSparse && (signs.length > 0 || (hasLittleText && !hasPicture()));
  const mayBeChart = (/** @type {Box} */ box) =>
    box.tag === 'canvas' || (box.tag === 'svg' && !box.element.firstElementChild);
  const hasGap =
    isSparse ||
    pictures.some((box) => mayBeChart(box) && isInArticle(box)) ||
    empty.some((box) => box.id && isInArticle(box) && styleOf(box.element).backgroundImage === 'none');
  const isHollow =
    (!letters && !pictures.length) || empty.some((box) => isLandmark(box) || /^(root|app)$/.test(box.id));
  const needsScripts = !settings.scripts && texts.some((text) => /javascript/i.test(text));
  const isUnfilled = hasLittleText && document.scripts.length > 0 && (signs.length > 0 || isHollow || needsScripts);
  const fullness = isEmpty ? 'empty' : signs.some(isInArticle) ? 'waiting' : hasGap ? 'gap' : 'whole';
  content = { fullness, isSparse, hasLittleText, isUnfilled, growths: content.growths + Number(hasGrown) };
  freshUntil = performance.now() + REST * (performance.now() - began);
  return content;
}
