// The only way in which a repair may alter the page. Everything done through it can be undone.

import { addStyles, force } from '../dom.js';

/** @type {WeakMap<Node, Map<string, string>>} for each root, the attribute that gives an element each rule */
const marks = new WeakMap();

export class Change {
  /** @type {(() => void)[]} */
  #undos = [];
  /** @type {Element[]} what the repair means to be rid of */
  discarded = [];
  /** @type {HTMLElement[]} what it has made unfit to split */
  keptWhole = [];

  /** @type {(element: Element, properties: Record<string, string>) => void} */
  style(element, properties) {
    this.#undos.push(force(element, properties));
  }

  /** @type {(element: Element, pseudo: string, properties: Record<string, string>) => void} */
  stylePseudo(element, pseudo, properties) {
    const declarations = Object.entries(properties).map(([name, value]) => `${name}: ${value} !important`);
    const [root, rule] = [/** @type {Document} */ (element.getRootNode()), `${pseudo} { ${declarations.join(';')} }`];
    const known = marks.get(root) ?? new Map();
    if (!known.has(rule)) {
      marks.set(root, known.set(rule, `data-pagefit-${known.size}`));
      addStyles(`@layer pagefit { [${known.get(rule)}]${rule} }`, root);
    }
    this.attribute(element, known.get(rule), '');
  }

  /** @type {(element: Element, name: string, value: string | null) => void} null removes it */
  attribute(element, name, value) {
    const set = (/** @type {string | null} */ to) =>
      to === null ? element.removeAttribute(name) : element.setAttribute(name, to);
    const before = element.getAttribute(name);
    this.do(
      () => set(value),
      () => set(before),
    );
  }

  /** @type {(node: Node, parent: Node, next: Node | null) => void} */
  move(node, parent, next) {
    const { parentNode, nextSibling } = node;
    this.do(
      () => parent.insertBefore(node, next),
      () => (parentNode ? parentNode.insertBefore(node, nextSibling) : parent.removeChild(node)),
    );
  }

  /**
   * Hides something on purpose. The runner still refuses if the article's own content goes with it.
   * @param {Element} element
   */
  discard(element) {
    this.discarded.push(element);
    this.style(element, { display: 'none' });
  }

  /** @type {(act: () => unknown, undo: () => unknown) => void} for what the other methods do not cover */
  do(act, undo) {
    this.#undos.push(undo);
    act();
  }

  get isEmpty() {
    return !this.#undos.length;
  }

  undo() {
    for (const undo of this.#undos.splice(0).reverse()) undo();
  }
}
