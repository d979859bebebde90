// Sets what is left on the page in pagefit's own style.
//
// The elements stay where they are, so links, canvases and the proof go on working. Each is stripped of the site's
// styles and marked with its role, except for islands such as formulas, which need those styles to mean anything.

import { hide, ordered } from '../choices.js';
import { addStyles, force, styleOf, wordsOf } from '../dom.js';
import { settings } from '../state.js';
import { Planner } from './roles.js';
import { titleBlock } from './title.js';
/** @import { Snapshot } from '../snapshot/take.js' */
/** @import { Plan } from './roles.js' */
/** @import { Facts } from '../find/facts.js' */
/** @import { Finding } from '../find/find.js' */

const MARK = 'data-pagefit';

/**
 * @param {Finding} finding
 * @param {Facts} facts
 * @param {Snapshot} snapshot of the page with only the article on it
 * @param {string} css
 * @returns {HTMLElement[]} what it leaves out: bylines that the title block has replaced, and icons
 */
export function restyle(finding, facts, snapshot, css) {
  const planner = new Planner(finding, snapshot);
  planner.visit(snapshot.boxes[0], styleOf(document.documentElement), false);
  for (const { element, roles, own } of planner.plans) {
    if (!roles.includes('island')) element.removeAttribute('style');
    if (roles.includes('hidden')) ordered.add(element);
    element.setAttribute(MARK, roles.join(' '));
    if (Object.keys(own).length) force(element, own);
  }
  const replaced = addTitleBlock(finding, facts, planner.plans);
  const plain = `[${MARK}]:not([${MARK}~=island])`;
  // Chrome gives a ligature that starts with a styled first letter only that letter as its text.
  const reset = `:where(${plain}) { all: revert } ${plain}::before, ${plain}::after { content: none }
    ${plain}::first-letter, ${plain}::first-line, ${plain}::marker { all: revert }
    ${plain}::first-letter { font-variant-ligatures: none }`;
  const own = css
    .replace(/\/\*[^]*?\*\//g, '')
    .replace(/\.([a-z]+)(?=[^{};]*\{)/g, `[${MARK}~=$1]`)
    .replaceAll('&', `[${MARK}]`);
  for (const root of new Set(planner.plans.map(({ element }) => /** @type {Document} */ (element.getRootNode())))) {
    makeImportant(addStyles(`@layer pagefit { ${reset} ${own} }`, root).cssRules);
  }
  for (const rules of settings.css) makeImportant(addStyles(`@layer pagefit-user { ${rules} }`).cssRules);
  return [...replaced, ...planner.icons];
}

/** @type {(finding: Finding, facts: Facts, plans: Plan[]) => HTMLElement[]} */
function addTitleBlock({ headline, census }, facts, plans) {
  const bylines = plans.filter(({ roles }) => roles.includes('byline')).map(({ element }) => element);
  const { title, line, spare } = titleBlock(headline?.element, bylines, facts, new URL(census.stated.canonical));
  spare.forEach(hide);
  title.setAttribute(MARK, 'headline');
  line.setAttribute(MARK, 'source');
  line.firstElementChild?.setAttribute(MARK, '');
  document.body.prepend(title, line);
  // Hyphenation needs a language, and a page that names none is most often in English.
  document.documentElement.lang ||= /^[\0-\u024f\u2000-\u206f]*$/.test(wordsOf(title)) ? 'en' : '';
  return spare;
}

/** @param {CSSRuleList} rules in a layer, where that puts them above all of the site's */
function makeImportant(rules) {
  for (const rule of rules) {
    if (rule instanceof CSSStyleRule)
      rule.style.cssText = rule.style.cssText.replace(/( !important)?;(?= |$)/g, ' !important;');
    else if (rule instanceof CSSGroupingRule) makeImportant(rule.cssRules);
  }
}
