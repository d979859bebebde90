// Hides what the filter lists name. The runner refuses where that would take the article's text or pictures.

import { allElements } from '../dom.js';
/** @import { Repair } from './runner.js' */

/** A slot's label has fewer letters than this. */
const MAX_LABEL = 40;

/** @type {Set<Element>} */
let listed = new Set();

/** @returns {[address: string, classes: string[], ids: string[]]} what the lists' general rules are looked up by */
export function listNames() {
  const elements = allElements();
  const [classes, ids] = [
    elements.flatMap((element) => [...element.classList]),
    elements.flatMap((element) => element.getAttribute('id') || []),
  ];
  return [
    location.href,
    .../** @type {[string[], string[]]} */ (
      [classes, ids].map((names) => [...new Set(names)].map((name) => name.toWellFormed()))
    ),
  ];
}

/** @param {string[]} selectors */
export function setAdverts(selectors) {
  // `:is` passes over a selector that this browser does not know.
  listed = new Set(
    selectors.length
      ? document.body?.querySelectorAll(`:is(${selectors.filter((one) => CSS.supports(`selector(${one})`)).join()})`)
      : [],
  );
}

/** @type {Repair} */
export const adverts = {
  step: 'adverts',
  defects: () =>
    new Map(
      [...listed]
        .filter((element) => element.checkVisibility())
        .map((element) => [/** @type {HTMLElement} */ (element), 1]),
    ),
  remedies: () => [(element, change) => change.discard(element)],
  mayTake: ({ kind, element, place }) =>
    kind === 'text'
      ? place.block.innerText.length < MAX_LABEL && !place.block.matches('h1, h2, h3, li, td, th')
      : element.localName === 'iframe',
};
