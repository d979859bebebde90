// Finds the list of ingredients that a page's metadata describes, whatever its names, links and language.

import { wordsOf } from '../dom.js';
/** @import { Snapshot } from '../snapshot/take.js' */
/** @import { Census } from './tally.js' */

const MIN_INGREDIENTS = 3;
/** The list shows this share of the words and amounts in the metadata. */
const MIN_SHARE = 0.8;
/** It is at most this many times as long as they are. */
const MAX_LENGTH = 4;

/** @type {(snapshot: Snapshot, census: Census) => HTMLElement | undefined} the smallest box that has them */
export function findIngredients({ boxes }, census) {
  const { ingredients } = census.facts;
  if (ingredients.length < MIN_INGREDIENTS) return undefined;
  const stated = ingredients.join(' ').toLowerCase();
  const terms = [...new Set(stated.match(/[\p{L}\p{M}]{2,}|\p{N}+/gu))];
  const shows = (/** @type {string} */ words) =>
    terms.filter((term) => words.includes(term)).length > MIN_SHARE * terms.length;
  return boxes
    .map((box) => box.element)
    .filter((element) => census.of(element).letters > stated.length / 2)
    .filter((element) => census.of(element).letters < MAX_LENGTH * stated.length)
    .sort((a, b) => census.of(a).letters - census.of(b).letters)
    .find((element) => shows(wordsOf(element).toLowerCase()));
}
