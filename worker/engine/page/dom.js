// Ways of seeing and styling the document that the other scripts share.

/** The elements that are drawn as one picture. */
export const PICTURES = new Set(['img', 'svg', 'canvas', 'video', 'object', 'embed', 'math']);

/** The outermost elements of a formula, as MathML, KaTeX and MathJax make it. */
export const FORMULA = 'math, mjx-container, .katex, .MathJax, .MathJax_CHTML, .MathJax_SVG';

export const DIALOG = 'dialog, [role=dialog], [role=alertdialog], [aria-modal=true], [popover]';

/** @type {(element: Element) => boolean} */
export const isRoot = (element) => element.localName === 'html' || element.localName === 'body';

/** @type {(node: Node) => node is HTMLElement} unlike `instanceof`, it holds in frames too */
export const isElement = (node) => node.nodeType === Node.ELEMENT_NODE;

/** @type {(element: Element) => boolean} */
export const isOutOfFlow = (element) => /absolute|fixed/.test(styleOf(element).position);

/** @type {(one: Node, other: Node) => boolean} */
export const precedes = (one, other) => !!(one.compareDocumentPosition(other) & Node.DOCUMENT_POSITION_FOLLOWING);

/** @type {(node: Node) => string} its words, with single spaces between them */
export const wordsOf = (node) => (node.textContent ?? '').replace(/\s+/g, ' ').trim();

/** @type {(tag: string) => HTMLElement} works in an XML document too */
export const create = (tag) => document.createElementNS('http://www.w3.org/1999/xhtml', tag);

/** @type {() => boolean} whether the page's lines run down it, so that it grows to the side */
export const isSideways = () => styleOf(document.body ?? document.documentElement).writingMode !== 'horizontal-tb';

/** @type {() => boolean} whether the page's lines run to the left */
export const isBackward = () => styleOf(document.body ?? document.documentElement).direction === 'rtl';

/** @type {(element: Element) => boolean} */
export const isShown = (element) => element.checkVisibility({ opacityProperty: true, visibilityProperty: true });

/** @type {(box: Element) => boolean} */
export const isFlexRow = (box) => styleOf(box).display.includes('flex') && styleOf(box).flexDirection.startsWith('row');

/** @type {(box: Element, axis: 'overflowX' | 'overflowY') => boolean} */
export const scrolls = (box, axis) => /auto|scroll/.test(styleOf(box)[axis]);

/** @type {(selectors: string[]) => HTMLElement[]} */
export const matching = (selectors) =>
  selectors.length ? allElements().filter((element) => element.matches(selectors.join())) : [];

/**
 * @param {Element} element
 * @returns {Document | null} what a frame of the page's own origin shows
 */
export function frameDocument(element) {
  return element.localName === 'iframe' ? /** @type {HTMLIFrameElement} */ (element).contentDocument : null;
}

/**
 * Every element under `root`, those in shadow trees and same-origin frames included.
 * @param {Document | ShadowRoot | Element} root
 * @param {HTMLElement[]} found
 * @returns {HTMLElement[]}
 */
export function allElements(root = document, found = []) {
  const elements = root.querySelectorAll('*');
  for (let at = 0, count = elements.length; at < count; at++) {
    const element = elements[at];
    found.push(/** @type {HTMLElement} */ (element));
    const inner = element.shadowRoot ?? frameDocument(element);
    if (inner) allElements(inner, found);
  }
  return found;
}

/**
 * The element that another is drawn inside.
 * @param {Element} element
 * @returns {HTMLElement | null}
 */
export function parentOf(element) {
  const host = /** @type {ShadowRoot | null} */ (element.parentNode)?.host;
  return /** @type {HTMLElement | null} */ (element.assignedSlot ?? element.parentElement ?? host ?? frameOf(element));
}

/** @type {(element: Element) => Element | null} the frame that shows a root element */
const frameOf = (element) =>
  element.ownerDocument === document ? null : (element.ownerDocument.defaultView?.frameElement ?? null);

/**
 * An element and those that it is drawn inside, from the inside out.
 * @param {Element | null} element
 * @returns {HTMLElement[]}
 */
export function lineageOf(element) {
  const lineage = [];
  for (let outer = element; outer; outer = parentOf(outer)) lineage.push(/** @type {HTMLElement} */ (outer));
  return lineage;
}

/** @type {(outer: Element, element: Element) => boolean} like `contains`, but through shadow trees and frames */
export const holds = (outer, element) =>
  outer.contains(element) ||
  ((element.getRootNode() !== document || outer.getRootNode() !== document) &&
    lineageOf(element).some((one) => one === outer));

/** @type {Map<Element, CSSStyleDeclaration>} each is live, and costs more to make than to read */
const styles = new Map();

/**
 * @param {Element} element
 * @returns {CSSStyleDeclaration}
 */
export function styleOf(element) {
  let style = styles.get(element);
  if (!style) styles.set(element, (style = getComputedStyle(element)));
  return style;
}

/** @type {(element: Element) => boolean} whether an inline element has its line to itself, between blocks */
export function standsAlone(element) {
  const nodes = [...(element.parentNode?.childNodes ?? [])].filter((node) =>
    isElement(node) ? styleOf(node).display !== 'none' : node.nodeType === Node.TEXT_NODE && !!wordsOf(node),
  );
  const beside = [-1, 1].flatMap((step) => nodes[nodes.indexOf(/** @type {ChildNode} */ (element)) + step] ?? []);
  return beside.length > 0 && beside.every((node) => isElement(node) && !/^inline/.test(styleOf(node).display));
}

/**
 * Sets properties so that no style sheet or transition can overrule them.
 * @param {Element} element
 * @param {Record<string, string>} properties
 * @returns {() => void} puts the element's own style back
 */
export function force(element, properties) {
  const { style } = /** @type {HTMLElement} */ (element);
  if (!style) return () => {};
  const [before, hadStyle] = [style.cssText, element.hasAttribute('style')];
  for (const [name, value] of Object.entries({ transition: 'none', ...properties })) {
    style.setProperty(name, value, 'important');
  }
  return () => {
    style.cssText = before;
    // Reading it first makes Chrome write the attribute out, which it would otherwise do after the removal.
    if (!hadStyle && element.getAttribute('style') === '') element.removeAttribute('style');
  };
}

/**
 * Adds a style sheet in a way that no content security policy forbids.
 * @param {string} css
 * @param {Document | ShadowRoot} root
 * @returns {CSSStyleSheet}
 */
export function addStyles(css, root = document) {
  const view = /** @type {typeof window} */ ((root.ownerDocument ?? root).defaultView);
  const sheet = new view.CSSStyleSheet();
  sheet.replaceSync(css);
  root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
  return sheet;
}
