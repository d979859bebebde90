// Opens what the article keeps folded: details, tabs, accordions, "read more", and notes that a narrow layout hides.

import { ordered } from '../choices.js';
import { create, isOutOfFlow, isShown, styleOf, wordsOf } from '../dom.js';
import { proseIn } from '../snapshot/tree.js';
import { cached, shownText } from '../snapshot/scene.js';
import { hiddenFor } from '../media.js';
import { MIN_NOTE, intoText } from './notes.js';
import { isArticleGallery, stackings } from './carousels.js';
import { UNPLACED, release, releaseAncestors } from './flow.js';
import { hasToggleBeside, isGallery, namedControl, peersOf, switchOf, tabsOf } from './toggles.js';
/** @import { Scene } from '../snapshot/scene.js' */
/** @import { Change } from './change.js' */
/** @import { Remedy, Repair } from './runner.js' */

/** Beside a button, less text than this is a message such as "Copied". */
const MIN_UNNAMED_FOLD = 60;
/** Two texts that start with this many of the same letters are one text, set twice. */
const SAME_START = 200;
const FORM = 'form, textarea, select, input:not([type=checkbox], [type=radio], [type=hidden])';
const MESSAGE = '[role=alert], [role=status], [aria-live=assertive]';

/** @type {Repair} */
export const folds = {
  step: 'details',
  defects: (scene) => new Map([...foldsIn(scene).keys()].map((element) => [element, 1])),
  remedies: (element, scene) => foldsIn(scene).get(element) ?? [],
  reveals: true,
};

/** @type {(scene: Scene) => HTMLElement[]} those in the article that are still shut */
export const shutFolds = (scene) =>
  [...foldsIn(scene).keys()].filter((one) => scene.article.holds(one) && proseIn(one, true) > proseIn(one));

const foldsIn = cached((scene) => {
  const { entries, shut } = scene.snapshot;
  const faded = [...entries.values()].flatMap((entry) => (entry.flaw === 'faded' && entry.by ? entry.by : []));
  const hidden = [...new Set([...shut, ...faded])].filter(
    (element) => !ordered.has(element) && !scene.article.isFurniture(element),
  );
  const all = hidden
    .map((element) => /** @type {const} */ ([element, remediesFor(element, scene)]))
    .filter(([, remedies]) => remedies.length);
  // A page may hold one passage twice, for narrow and for wide windows.
  const alike = Map.groupBy(
    all,
    ([element, [remedy]]) => ((remedy === open || remedy === showNote) && wordsOf(element)) || element,
  );
  return new Map([...alike.values()].map(([first]) => first));
});

/** @type {(element: HTMLElement, scene: Scene) => Remedy[]} none unless it is one of the article's folds */
function remediesFor(element, scene) {
  if (element.localName === 'details' && styleOf(element).display !== 'none')
    return isMenu(element) ? [] : [openDetails];
  if (element.getAttribute('hidden') === 'until-found') return [(one, change) => change.attribute(one, 'hidden', null)];
  if (!scene.article.holds(element) || element.matches(`${FORM}, ${MESSAGE}, :has(${FORM})`)) return [];
  const [prose, hasPicture] = [proseIn(element, true), element.matches('img, :has(img)')];
  if (!prose && !hasPicture) return [];
  const isCited = (/** @type {Element} */ one) => scene.article.finding.cited.has(one.id);
  if (
    [element, ...element.querySelectorAll('[id]')].some(isCited) &&
    !isOutOfFlow(element) &&
    !isRepeat(element, scene)
  )
    return [openAll];
  const reason = hiddenFor(element);
  if (reason === 'print' || reason === 'wide') return [];

  const peers = peersOf(element);
  const isOneOfSeveral = peers.some(isShown);
  if (element.role === 'tabpanel' || (isOneOfSeveral && tabsOf(peers)))
    return scene.article.isLinks(element) ? [] : [stackPanels];
  if (isOneOfSeveral && isGallery(peers) && isArticleGallery(peers, scene)) return stackings(peers);
  if (isOutOfFlow(element) && reason !== 'narrow') return [];
  if (scene.article.isLinks(element) || isRepeat(element, scene)) return [];
  if (switchOf(element) && prose + Number(hasPicture) * MIN_NOTE >= MIN_NOTE) return [showNote];
  if (namedControl(element) && prose >= MIN_NOTE) return [open];
  if (reason === 'narrow') return prose >= MIN_NOTE && isAmongParagraphs(element) ? [showNote] : [];
  return prose >= MIN_UNNAMED_FOLD && hasToggleBeside(element) ? [open] : [];
}

/** @type {(details: HTMLElement) => boolean} whether it would open over the page */
const isMenu = (details) =>
  [...details.children].some((child) => child.localName !== 'summary' && (isOutOfFlow(child) || child.role === 'menu'));

/** @type {(element: HTMLElement, scene: Scene) => boolean} */
function isRepeat(element, scene) {
  const letters = wordsOf(element).replaceAll(' ', '');
  return (
    !!letters &&
    shownText(scene).includes(letters.slice(0, SAME_START)) &&
    shownText(scene).includes(letters.slice(-MIN_NOTE))
  );
}

/** @type {(element: HTMLElement) => boolean} whether it is a note to the text, and not a panel of the desktop's layout */
const isAmongParagraphs = (element) =>
  element.matches(':is(p, li) *, p + *, :has(+ p)') && !element.querySelector('button, iframe, h1, h2');

/** @type {Remedy} */
function openDetails(details, change) {
  // Of several with one name, only one can be open.
  change.attribute(details, 'name', null);
  change.attribute(details, 'open', '');
  change.stylePseudo(details, '::details-content', { transition: 'none' });
  // A script that animates the opening keeps what is inside hidden too.
  const inner = /** @type {HTMLElement[]} */ ([...details.querySelectorAll(':scope > :not(summary, script, style)')]);
  const isShut = !inner.some((child) => isShown(child) && child.offsetHeight > 0);
  for (const child of inner) {
    if (isShut) open(child, change);
    else change.style(child, { animation: 'none' });
  }
  releaseAncestors(details, change);
}

/** @type {(element: HTMLElement, change: Change) => void} */
function open(element, change) {
  change.attribute(element, 'hidden', null);
  const isInLine = /^(span|em|a|b|i|small)$/.test(element.localName);
  const display = styleOf(element).display === 'none' ? (isInLine ? 'inline' : 'revert') : styleOf(element).display;
  change.style(element, {
    display,
    opacity: '1',
    visibility: 'visible',
    'content-visibility': 'visible',
    animation: 'none',
  });
  if (isOutOfFlow(element)) change.style(element, UNPLACED);
  release(element, change);
  releaseAncestors(element, change);
}

/** @type {Remedy} for the notes that the text cites */
function openAll(notes, change) {
  for (const one of [notes, ...notes.querySelectorAll('li')]) open(/** @type {HTMLElement} */ (one), change);
}

/** @type {Remedy} */
function showNote(note, change, scene) {
  open(note, change);
  if (styleOf(note).cssFloat === 'none' && styleOf(note).position === 'static' && !note.closest('p')) return;
  intoText(note, change, scene);
}

/** @type {Remedy} puts each panel under its label, which moves there from the row of tabs */
function stackPanels(panel, change) {
  const panels = peersOf(panel);
  const tabs = tabsOf(panels) ?? [];
  const parent = /** @type {HTMLElement} */ (panel.parentNode);
  // Rules such as `:first-child` that show a panel stop matching once a label stands before it.
  for (const one of panels.filter((other) => other === panel || isShown(other))) open(one, change);
  if (/grid|flex/.test(styleOf(parent).display)) change.style(parent, { display: 'block' });
  for (const [at, tab] of tabs.entries()) {
    if (!isShown(panels[at]) || !wordsOf(tab) || !tab.checkVisibility()) continue;
    const label = create('pagefit-label');
    label.style.cssText = 'display: block; margin: 0.9em 0 0.3em; font-weight: bold; break-after: avoid';
    change.move(label, parent, panels[at]);
    const texts = document.createTreeWalker(tab, NodeFilter.SHOW_TEXT);
    /** @type {Node[]} */
    const words = [];
    while (texts.nextNode()) if (texts.currentNode.parentElement?.checkVisibility()) words.push(texts.currentNode);
    for (const node of words) change.move(node, label, null);
    change.discard(tab);
  }
}
