// Remembers the story that the page came with, and notices when scrolling adds another or replaces it.

import { sum } from '../lists.js';
import { MIN_ARTICLE_PROSE } from '../find/furniture.js';
import { precedes, wordsOf } from '../dom.js';
import { proseIn } from '../snapshot/tree.js';

/** Less prose than this under a headline is a teaser. */
const MIN_STORY = 200;

/** @type {{ headline: Element, words: string, title: string, address: string, elements: WeakSet<Element> } | undefined} */
let story;
/** @type {HTMLElement[] | undefined} */
let appended;

/** Called before the page is scrolled or told that anything is in view. Only the first story that is there counts. */
export function noteStory() {
  if (story) return;
  const headings = [...document.querySelectorAll('h1')].filter(wordsOf);
  const headline =
    headings.find((one) => one.closest('article, main')) ?? headings.at(-1) ?? document.querySelector('article h2');
  if (!headline || proseIn(document.documentElement) < MIN_ARTICLE_PROSE) return;
  const elements = new WeakSet(document.querySelectorAll('*'));
  story = { headline, words: wordsOf(headline), title: document.title, address: location.href, elements };
}

/** @returns {boolean} whether the page now says that it is another */
const hasMovedOn = () =>
  !!story && (document.title !== story.title || location.pathname !== new URL(story.address).pathname);

/** @returns {boolean} */
export const isStoryReplaced = () =>
  hasMovedOn() && ![...document.querySelectorAll('h1, h2')].some((heading) => wordsOf(heading) === story?.words);

/** @returns {HTMLElement[]} the outermost elements of the stories that were added. Call it once the page is frozen. */
export const appendedStories = () => (appended ??= findAppended());

/** @returns {HTMLElement[]} */
function findAppended() {
  if (!story?.headline.isConnected) return [];
  const { headline, words, elements } = story;
  const isBuiltAlike = (/** @type {Element} */ other) =>
    other.localName === headline.localName &&
    other.className === headline.className &&
    other.parentElement?.localName === headline.parentElement?.localName;
  const isHeadline = (/** @type {Element} */ other) =>
    !elements.has(other) &&
    precedes(headline, other) &&
    wordsOf(other) !== words &&
    (other.localName === 'h1' ? hasMovedOn() || isBuiltAlike(other) : hasMovedOn() && isBuiltAlike(other));
  const parts = [...document.querySelectorAll('h1, h2')].filter(isHeadline).flatMap((heading) => {
    let part = /** @type {Element | null} */ (heading);
    while (part?.parentElement && !elements.has(part.parentElement)) part = part.parentElement;
    const own = [];
    for (; part && !elements.has(part); part = part.nextElementSibling) own.push(/** @type {HTMLElement} */ (part));
    return sum(own, (one) => proseIn(one)) >= MIN_STORY ? own : [];
  });
  return [...new Set(parts)];
}

/** @returns {{ title: string, address: string }} those of the story, whatever came after it */
export const storyFacts = () =>
  story && appendedStories().length ? story : { title: document.title, address: location.href };
