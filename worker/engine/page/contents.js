// Adds a list of the headings to the page. The engine finds the place for each page number by its link, and fills it in.

import { addStyles, create, force, isOutOfFlow, parentOf, styleOf } from './dom.js';
import { isHeading } from './find/census.js';
import { textOf } from './snapshot/boxes.js';
/** @import { Scene } from './snapshot/scene.js' */

/** The engine's `contents::NUMBER_LINK`. */
const NUMBER_LINK = 'https://contents.invalid/#';
/** Lower levels are left out of a list that would be longer than this. */
const MAX_ENTRIES = 24;
const MAX_LEVELS = 3;
/** The engine sets the numbers in the same face, and takes their size from this line height. */
const STYLES = `
  nav { all: initial; display: block; margin: 1.2em 0; padding: 0.6em 0; background: #fff; border-block: 1px solid #bbb; direction: inherit;
    font: var(--small, 13px)/1.5 'Noto Sans', sans-serif; color: #1a1a1a }
  div { display: flex; align-items: end; gap: 0.4em; break-inside: avoid }
  a { color: inherit; text-decoration: none }
  i { flex: 1 0 1em; margin-bottom: 0.42em; border-bottom: 1px solid #ddd }
  i + a { flex: 0 0 2em; height: 1.5em }`;

/** @type {(scene: Scene, headline: HTMLElement | undefined) => void} */
export function addContents({ snapshot, article }, headline) {
  const headings = snapshot.blocks.filter(
    (box) =>
      isHeading(box) &&
      box.element !== headline &&
      article.holds(box.element) &&
      !box.place.faded &&
      !box.place.clip.isMask &&
      textOf(box) &&
      (box.element.getRootNode() === document || box.element.dataset.anchors),
  );
  const levelOf = (/** @type {(typeof headings)[0]} */ { element, tag }) => parseInt(element.ariaLevel ?? tag[1]) || 2;
  const levels = [...new Set(headings.map(levelOf))].sort().slice(0, MAX_LEVELS);
  while (levels.length > 1 && headings.filter((box) => levels.includes(levelOf(box))).length > MAX_ENTRIES)
    levels.pop();
  if (!headings.length) return;

  const [host, list] = [create('div'), create('nav')];
  for (const [at, box] of headings.filter((one) => levels.includes(levelOf(one))).entries()) {
    const { element } = box;
    const isOwnId = element.id && document.getElementById(element.id) === element;
    const name =
      JSON.parse(element.dataset.anchors ?? '[]')[0] ?? (isOwnId ? element.id : (element.id = `pagefit-section-${at}`));
    const [row, here] = [create('div'), location.href.split('#')[0]];
    const words = textOf(box).replace(/\s*[#¶]$/, '');
    const title = Object.assign(create('a'), { href: `${here}#${encodeURIComponent(name)}`, textContent: words });
    const number = Object.assign(create('a'), {
      href: NUMBER_LINK + encodeURIComponent(name),
      ariaLabel: words,
      textContent: '\u00a0',
    });
    row.style.paddingInlineStart = `${1.2 * levels.indexOf(levelOf(box))}em`;
    row.append(title, create('i'), number);
    list.append(row);
  }
  const tree = host.attachShadow({ mode: 'open' });
  tree.append(list);
  addStyles(STYLES, tree);
  force(host, { all: 'unset', display: 'block', clear: 'both', 'grid-column': '1 / -1' });
  if (headline) endOfTitle(headline).after(host);
  else article.root.prepend(host);
}

/** @type {(headline: HTMLElement) => HTMLElement} the box around the headline after which there is room for more */
function endOfTitle(headline) {
  let title = headline;
  for (let outer = parentOf(title); outer && !/^(body|html)$/.test(outer.localName); outer = parentOf(outer)) {
    if (outer.offsetHeight > innerHeight / 2) break;
    if (outer.localName === 'header' || isOutOfFlow(title) || styleOf(outer).display !== 'block') title = outer;
  }
  return title;
}
