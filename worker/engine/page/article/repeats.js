// Finds what a page says twice around its text: a caption in a full and a short form, or a standfirst for each layout.

import { FORMULA, holds, wordsOf } from '../dom.js';
import { buildOf } from './names.js';
/** @import { Census } from './tally.js' */

const MIN_LETTERS = 40;
/** A shortened copy ends in dots and a word or two. */
const CUT_END = /\s*\S*(\.\.\.|…).{0,12}$/;
/** Here, saying a thing again is the author's doing. */
const MEANT = `pre, table, blockquote, dl, h1, li:not(:has(img)), ${FORMULA}`;

/**
 * @param {Census} census
 * @param {(element: Element) => boolean} isKept
 * @param {(element: Element) => boolean} isBody whether it is one of the article's usual paragraphs
 * @param {HTMLElement} [headline]
 * @returns {HTMLElement[]}
 */
export function repeats(census, isKept, isBody, headline) {
  /** @type {{ element: HTMLElement, words: string }[]} those since the last paragraph or picture */
  let said = [];
  return census.blocks.filter((element) => {
    const { letters, pictures } = census.of(element);
    if (pictures || isBody(element)) said = [];
    if (letters < MIN_LETTERS || pictures || isBody(element) || element.closest(MEANT) || !isKept(element))
      return false;
    if (headline && !holds(headline, element) && !holds(element, headline) && wordsOf(element) === wordsOf(headline))
      return true;
    const words = wordsOf(element).replace(CUT_END, '');
    if (words.length < MIN_LETTERS) return false;
    if (
      said.some(
        (other) => other.words.startsWith(words) && !holds(other.element, element) && !isAlike(other.element, element),
      )
    )
      return true;
    said.push({ element, words: wordsOf(element) });
    return false;
  });
}

/** @type {(one: Element, other: Element) => boolean} as the lines of a refrain are */
const isAlike = (one, other) =>
  buildOf(one) === buildOf(other) && buildOf(one.parentElement) === buildOf(other.parentElement);
