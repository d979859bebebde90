// Puts the typeset document in the page's place.
//
// It goes into a shadow tree, where no style of the site reaches it. Held elements stay in the site's own tree, under
// copies of their ancestors, and so keep their styles and fonts. Slots show them at their places in the document.

import { addStyles, create, force, lineageOf, parentOf, styleOf } from '../dom.js';
import { pictures } from '../read/pictures.js';
import { isDark, parseColour } from '../snapshot/colour.js';
import { settings } from '../state.js';
/** @import { Markup } from '../read/model.js' */

const COPY = 'data-pagefit-copy';
/** What a held drawing keeps of the place that it had. */
const INHERITED = [
  'color',
  'font-family',
  'font-size',
  'font-weight',
  'line-height',
  'text-align',
  'direction',
  'white-space',
];
const UNPLACED = {
  float: 'none',
  margin: '0',
  transform: 'none',
  translate: 'none',
  inset: 'auto',
  opacity: '1',
  visibility: 'visible',
  'text-indent': '0',
};

/** @type {(markup: Markup) => Node} Styles are set through the object model, which no content security policy forbids. */
function build(markup) {
  if (typeof markup === 'string') return new Text(markup);
  const element = create(markup.tag);
  for (const [name, value] of markup.attributes) {
    if (name === 'style') element.style.cssText = value;
    else element.setAttribute(name, value);
  }
  for (const child of markup.children) element.append(build(child));
  return element;
}

/** @type {(element: Element) => HTMLElement} with its names, for the site's selectors. A custom element would run its own code. */
function copyOf(element) {
  const copy = create(/-|^(iframe|dialog|details|slot|button|a)$/.test(element.localName) ? 'span' : element.localName);
  for (const { name, value } of element.attributes)
    if (/^(class|id|lang|data-[\w-]+)$/.test(name)) copy.setAttribute(name, value);
  for (const name of [.../** @type {HTMLElement} */ (element).style].filter((one) => one.startsWith('--')))
    copy.style.setProperty(name, /** @type {HTMLElement} */ (element).style.getPropertyValue(name));
  copy.setAttribute(COPY, '');
  return copy;
}

/**
 * @param {{ body: Markup, css: string, direction: string }} typeset
 * @returns {HTMLElement} the document's own body
 */
export function replacePage({ body, css, direction }) {
  const [root, old] = [document.documentElement, document.body];
  const page = /** @type {HTMLElement} */ (build(body));
  const places = /** @type {HTMLElement[]} */ ([...page.querySelectorAll('[data-picture]')]);
  // All reading comes before the first change, which would have the page laid out again.
  const held = places
    .filter((place) => place.localName !== 'img')
    .map((place) => ({ place, own: ownStyleOf(pictures[Number(place.dataset.picture)]) }));
  const definitions = held.length
    ? [...document.querySelectorAll('svg:has([id])')].filter((svg) => svg.getBoundingClientRect().height < 2)
    : [];
  const { counterReset } = styleOf(old);

  const host = copyOf(old);
  root.prepend(host);
  const tree = host.attachShadow({ mode: 'open' });
  tree.append(page);
  for (const place of places)
    if (place.localName === 'img') place.setAttribute('src', pictures[Number(place.dataset.picture)].source);
  for (const { place, own } of held) hold(pictures[Number(place.dataset.picture)].element, place, own, host);
  for (const svg of definitions.filter((one) => !host.contains(one)))
    hold(svg, page, { position: 'absolute', width: '0', height: '0' }, host);
  for (const place of /** @type {NodeListOf<HTMLElement>} */ (page.querySelectorAll('[data-anchors]')))
    for (const id of JSON.parse(place.dataset.anchors ?? '[]')) {
      const anchor = Object.assign(create('span'), { id });
      force(anchor, { all: 'initial', position: 'absolute' });
      place.prepend(slotFor(anchor, host));
    }

  for (const other of root.children) if (other !== host) force(other, { display: 'none' });
  for (const box of [root, host]) force(box, { all: 'initial', display: 'block', direction });
  force(host, { 'counter-reset': counterReset });
  addStyles(
    `@layer pagefit { :is(:root, [${COPY}])::before, :is(:root, [${COPY}])::after { display: none !important } }`,
  );
  addStyles(`@layer pagefit { ${css} }`, tree);
  for (const rules of settings.css) addStyles(rules, tree);
  return page;
}

/** @type {(child: HTMLElement, host: HTMLElement) => HTMLElement} adds it to the host, and returns the slot that shows it */
function slotFor(child, host) {
  child.slot = `${host.childElementCount}`;
  host.append(child);
  return Object.assign(create('slot'), { name: child.slot });
}

/** @type {(picture: (typeof pictures)[0]) => Record<string, string>} */
function ownStyleOf({ element, width, height, isFormula }) {
  const style = styleOf(element);
  const position = style.position === 'static' ? 'static' : 'relative';
  if (isFormula) {
    const share = parseFloat(style.fontSize) / parseFloat(styleOf(parentOf(element) ?? element).fontSize);
    return {
      ...UNPLACED,
      position,
      color: 'inherit',
      'font-size': `${Math.min(share, 1.15)}em`,
      overflow: 'visible',
      'max-width': 'none',
    };
  }
  const inherited = Object.fromEntries(INHERITED.map((name) => [name, style.getPropertyValue(name)]));
  const size = {
    width: `${width}px`,
    height: `${height}px`,
    'max-width': 'none',
    'max-height': 'none',
    'min-width': '0',
    'box-sizing': 'border-box',
  };
  const display = /flex|grid|table/.test(style.display) ? style.display.replace('inline-', '') : 'block';
  return { ...UNPLACED, ...inherited, ...size, position, display, ...darkGroundOf(element) };
}

/** @type {(element: Element) => Record<string, string>} A drawing that was made for a dark ground needs it. */
function darkGroundOf(element) {
  const ground = lineageOf(element)
    .map((outer) => styleOf(outer).backgroundColor)
    .find((colour) => parseColour(colour)[3] > 0.5);
  // Chrome does not print the background colour of a canvas.
  return ground && isDark(parseColour(ground)) ? { 'background-image': `linear-gradient(${ground}, ${ground})` } : {};
}

/** @type {(element: Element, place: HTMLElement, own: Record<string, string>, host: HTMLElement) => void} */
function hold(element, place, own, host) {
  const [top, home] = [create('span'), /** @type {Document | ShadowRoot} */ (element.getRootNode())];
  /** @type {Element | ShadowRoot} */
  let inner = top;
  force(top, { all: 'unset', display: 'contents' });
  if (home !== document) {
    // Its styles are those of a component or a frame.
    inner = top.attachShadow({ mode: 'open' });
    for (const sheet of [...home.styleSheets, ...home.adoptedStyleSheets]) addStyles(textOf(sheet), inner);
  }
  const ancestors = lineageOf(element)
    .slice(1)
    .filter((outer) => outer.getRootNode() === home && !/^(html|body)$/.test(outer.localName));
  for (const copy of ancestors.reverse().map(copyOf)) {
    force(copy, { all: 'unset', display: 'contents' });
    inner = inner.appendChild(copy);
  }
  place.append(slotFor(top, host));
  // Unlike any other way of moving it, this keeps what a frame shows.
  if (element.localName === 'iframe' && element.ownerDocument === document)
    Reflect.get(inner, 'moveBefore').call(inner, element, null);
  else inner.append(element);
  force(element, own);
}

/** @type {(sheet: CSSStyleSheet) => string} empty for one from another site */
function textOf(sheet) {
  try {
    return [...sheet.cssRules].map((rule) => rule.cssText).join('\n');
  } catch {
    return '';
  }
}
