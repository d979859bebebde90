// Finds the control that would open a hidden part of the page, by the page's structure and not by its words.

import { parentOf, precedes, styleOf, wordsOf } from '../dom.js';

const TOGGLE =
  'button, summary, [role=button], [aria-expanded], [onclick], a[href="#"], a[href^="javascript:"], a:not([href]), label[for]';
const OPENS_POPUP = '[aria-haspopup]:not([aria-haspopup=false])';
const MAX_LABEL = 160;
/** How many levels above its panels a row of tabs or a gallery's arrows may be. */
const MAX_DISTANCE = 3;

/** @type {(element: Element) => Element | undefined} the control that names the element as its target */
export function namedControl(element) {
  if (!element.id) return undefined;
  const [id, link] = [CSS.escape(element.id), CSS.escape(`#${element.id}`)];
  const targets = ['data-target', 'data-bs-target', 'data-href'].map((name) => `[${name}=${link}]`);
  const selector = `:is([aria-controls~=${id}], ${targets}, [href=${link}]:is([role=tab], [aria-expanded], [data-toggle], [data-bs-toggle]))`;
  return /** @type {Document} */ (element.getRootNode()).querySelector(`${selector}:not(${OPENS_POPUP})`) ?? undefined;
}

/** @type {(element: Element) => HTMLInputElement | undefined} the box that CSS alone opens it by */
export function switchOf(element) {
  const before = [element.previousElementSibling, element.previousElementSibling?.previousElementSibling];
  return /** @type {HTMLInputElement | undefined} */ (
    before.find((one) => one?.matches('input[type=checkbox], input[type=radio]')) ?? undefined
  );
}

/** @type {(element: Element) => boolean} whether a button stands right before or after it */
export function hasToggleBeside(element) {
  const parent = parentOf(element);
  const endsParent = parent && parent.lastElementChild === element;
  const neighbours = [
    element.previousElementSibling,
    element.nextElementSibling,
    endsParent ? parent.nextElementSibling : null,
  ];
  return neighbours.some((neighbour) => !!neighbour && isToggle(neighbour));
}

/** @type {(element: Element) => boolean} */
function isToggle(element) {
  const { length } = wordsOf(element);
  if (
    !length ||
    length > MAX_LABEL ||
    !element.checkVisibility() ||
    element.matches(`${OPENS_POPUP}, :has(${OPENS_POPUP})`)
  )
    return false;
  const isLink = element.matches('a[href], :has(a[href])') || !!element.closest('a[href]');
  const inner = element.querySelector(TOGGLE);
  return (
    element.matches(TOGGLE) ||
    (!!inner && wordsOf(inner).length > length / 2) ||
    (!isLink && styleOf(element).cursor === 'pointer')
  );
}

/** @type {(element: Element) => HTMLElement[]} it and the siblings that are built like it */
export function peersOf(element) {
  const isPeer = (/** @type {Element} */ other) =>
    other.localName === element.localName &&
    (element.role === 'tabpanel'
      ? other.role === 'tabpanel'
      : other.classList.contains(element.classList[0]) || (!element.classList[0] && !!element.id === !!other.id));
  return /** @type {HTMLElement[]} */ ([...(element.parentNode?.children ?? [])].filter(isPeer));
}

/**
 * @param {HTMLElement[]} panels
 * @returns {Element[] | undefined} one label for each, if they are the panels of a row of tabs
 */
export function tabsOf(panels) {
  if (panels.length < 2) return undefined;
  const isTab = (/** @type {Element | undefined} */ tab) =>
    tab && /\p{L}|\d/u.test(wordsOf(tab)) && !panels.some((panel) => panel.contains(tab)) && precedes(tab, panels[0]);
  if (panels.every((panel) => isTab(namedControl(panel)))) return /** @type {Element[]} */ (panels.map(namedControl));
  const isLabel = (/** @type {Element} */ one) =>
    wordsOf(one).length < MAX_LABEL / 2 &&
    (one.matches('[role=tab], label, button') || !!one.querySelector('a[href^="#"], button') || isToggle(one));
  let from = /** @type {Element | null} */ (panels[0]);
  for (let level = 0; from && level < MAX_DISTANCE; level++, from = from.parentElement) {
    const before = from.previousElementSibling;
    const rows = [from.parentElement, before, ...(before?.querySelectorAll('ul, ol, div, nav') ?? [])];
    const found = rows
      .map((row) => [...(row?.children ?? [])].filter(isLabel))
      .find((tabs) => tabs.length === panels.length && tabs.every(isTab));
    if (found) return found;
  }
  return undefined;
}

/** @type {(slides: HTMLElement[]) => boolean} whether they are pictures to go through, with arrows, dots or captions */
export function isGallery(slides) {
  if (slides.length < 2 || !slides.every((slide) => slide.matches('img, :has(img)'))) return false;
  let outer = slides[0].parentElement;
  for (
    let level = 0;
    outer && level < MAX_DISTANCE && !outer.querySelector('h1');
    level++, outer = outer.parentElement
  ) {
    const needed = /carousel|gallery|slide/i.test(outer.className) ? Number(!slides.every(wordsOf)) : 2;
    const controls = [...outer.querySelectorAll(`${TOGGLE}, a[href^="#"]`)];
    if (controls.filter((control) => !slides.some((slide) => slide.contains(control))).length >= needed) return true;
  }
  return false;
}
