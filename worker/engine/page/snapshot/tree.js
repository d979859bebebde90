// The one walk through the document as it is drawn, shadow trees and same-origin frames included.

import { FORMULA, frameDocument, lineageOf, styleOf } from '../dom.js';
import { unmaskForms } from '../forms.js';
import { proseOf } from './boxes.js';
/** @import { Box, Tree } from './boxes.js' */

const NEVER_SHOWN = /^(head|script|style|link|meta|template|noscript|source|option)$/;
/** What is inside these is not laid out as part of the page. */
const LEAVES = /^(svg|canvas|video|audio|object|embed|textarea|select)$/;
/** The attributes, besides `id`, with which a site says what an element is. */
const NAMING = ['class', 'itemprop', 'rel', 'data-component', 'data-testid'];

/**
 * @param {Element} root
 * @param {boolean} hiddenToo whether to go into what is not displayed
 * @returns {Tree}
 */
export function readTree(root = document.documentElement, hiddenToo = false) {
  /** @type {Box[]} */
  const boxes = [];
  let order = 0;
  if (root === document.documentElement)
    unmaskForms(true, [...document.querySelectorAll('form :is([name], [id]), [form]')]);
  /** @type {(element: HTMLElement, parent?: Box) => void} */
  const visit = (element, parent) => {
    if (NEVER_SHOWN.test(element.localName)) return;
    const box = describe(element, parent, order++, boxes.length);
    boxes.push(box);
    parent?.children.push(box);
    const isOpen = (hiddenToo || box.display !== 'none') && !LEAVES.test(box.tag);
    for (const node of isOpen ? drawnIn(element, hiddenToo) : []) {
      if (node.nodeType === Node.ELEMENT_NODE) visit(/** @type {HTMLElement} */ (node), box);
      if (node.nodeType !== Node.TEXT_NODE && node.nodeType !== Node.CDATA_SECTION_NODE) continue;
      const text = node.nodeValue ?? '';
      box.children.push({ node: /** @type {Text} */ (node), text, parent: box, order, last: order++ });
    }
    [box.last, box.end] = [order - 1, boxes.length];
  };
  visit(/** @type {HTMLElement} */ (root));
  return { boxes };
}

/** @type {(element: HTMLElement, parent: Box | undefined, order: number, start: number) => Box} */
function describe(element, parent, order, start) {
  const [tag, { display, position, visibility }] = [element.localName, styleOf(element)];
  const isPlain = !element.hasAttributes();
  const read = (/** @type {string} */ name) => (isPlain ? '' : (element.getAttribute(name) ?? ''));
  const names = isPlain ? '' : [...NAMING, ...(tag === 'iframe' ? ['title'] : [])].map(read).join(' ').trim();
  const isField = tag === 'input' || tag === 'textarea';
  const type = !isField
    ? ''
    : element.matches('[readonly], [type=password]:disabled')
      ? 'readonly'
      : read('type').toLowerCase() || 'text';
  const role =
    (read('aria-modal') === 'true' || (!isPlain && element.hasAttribute('popover')) ? 'dialog' : '') || read('role');
  const [id, href, isFormula] = [read('id'), tag === 'a' ? read('href') : '', element.matches(FORMULA)];
  const place = { parent, children: [], order, last: order, start, end: start };
  return {
    element,
    tag,
    id,
    names,
    role,
    type,
    href,
    isFormula,
    display,
    position,
    isVisible: visibility === 'visible',
    ...place,
  };
}

/** @type {(element: Element, hiddenToo?: boolean) => Node[]} */
export function drawnIn(element, hiddenToo = false) {
  const assigned = element.localName === 'slot' ? /** @type {HTMLSlotElement} */ (element).assignedNodes?.() : [];
  const frame = frameDocument(element)?.documentElement;
  if (assigned?.length || frame) return frame ? [frame] : assigned;
  if (element.localName === 'iframe') return [];
  if (element.localName === 'details' && !element.hasAttribute('open') && !hiddenToo)
    return [...element.querySelectorAll(':scope > summary')];
  // This is several times quicker than going through a `NodeList`.
  const children = [];
  for (let child = (element.shadowRoot ?? element).firstChild; child; child = child.nextSibling) children.push(child);
  return children;
}

/** @type {(tree: Tree) => (element: Element) => Box} finds an element's box, or else that of the nearest one around it */
export function boxFinder({ boxes }) {
  const known = new Map(boxes.map((box) => [/** @type {Element} */ (box.element), box]));
  return (element) =>
    known.get(element) ?? known.get(lineageOf(element).find((outer) => known.has(outer)) ?? element) ?? boxes[0];
}

/** @type {(element: Element, hiddenToo?: boolean) => number} how many characters of running text it has now */
export function proseIn(element, hiddenToo = false) {
  const [root] = readTree(element, hiddenToo).boxes;
  return root && (hiddenToo || element.checkVisibility() || root.display === 'contents') ? proseOf(root, hiddenToo) : 0;
}
