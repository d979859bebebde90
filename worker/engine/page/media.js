// What the page's media rules do to it on paper: which styles they hold back, and why a thing is hidden.

import { applies, readSoFar } from './rules.js';
/** @import { Found } from './rules.js' */

/** @typedef {'print' | 'wide' | 'narrow'} Reason */

/** The width at which a site shows its full layout. */
const DESKTOP = 1280;
/** A framework brings a few rules for print that the site never meant as its print style. */
const MAX_STRAY_PRINT_RULES = 30;
const MIN_SCREEN_RATIO = 20;
const FEW_RULES = 10;
/** @type {Reason[]} */
const REASONS = ['print', 'wide', 'narrow'];

/** @type {WeakMap<Found[], string[]>} for one reading of the sheets, a selector for each of the reasons */
const selectors = new WeakMap();

/** @returns {boolean} whether most of the page's styles are kept from print, and it has next to none for print */
export function isStyledForScreenOnly() {
  const { found, plainRules } = readSoFar();
  const queries = found.map(({ media }) => media.filter((query) => query && query !== 'all'));
  const forScreen = queries.filter(
    (media) => /^(only )?screen(, \w+)*$/.test(media[0] ?? '') && !applies(media.slice(0, 1)),
  ).length;
  const forPrint = queries.filter((media) => media.some((query) => query.includes('print'))).length;
  // A site that gives every medium its type, and more than a few rules, has meant them for print.
  const hasOwnType = !/^"?times/i.test(getComputedStyle(document.body ?? document.documentElement).fontFamily);
  return (
    forScreen > plainRules * (hasOwnType && plainRules > FEW_RULES ? MIN_SCREEN_RATIO : 1) &&
    forPrint <= Math.min(forScreen / 50, MAX_STRAY_PRINT_RULES)
  );
}

/**
 * @param {string} query
 * @returns {boolean} whether the widths that a media query names let it apply on a desktop
 */
export function suitsDesktop(query) {
  return query.split(',').some((choice) => {
    const limits = [...choice.matchAll(/\((min-width:|max-width:|width [<>]=?) ([\d.]+)(r?em|px)\)/g)];
    const fits = limits.every(
      ([, test, length, unit]) => /min|>/.test(test) === Number(length) * (unit === 'px' ? 1 : 16) <= DESKTOP,
    );
    return fits !== /^\s*not\b/.test(choice);
  });
}

/**
 * Which of the page's media rules keep an element out of sight.
 * @param {Element} element
 * @returns {Reason | undefined} `narrow` if a desktop would show it, `wide` if only a phone would
 */
export function hiddenFor(element) {
  const { found } = readSoFar();
  if (!selectors.has(found)) {
    const all = found.flatMap(reasonIn);
    const selectorOf = (/** @type {Reason} */ reason) =>
      `:is(${all.filter((one) => one.hiddenFor === reason).map((one) => one.selector)})`;
    selectors.set(found, REASONS.map(selectorOf));
  }
  return REASONS[selectors.get(found)?.findIndex((selector) => element.matches(selector)) ?? -1];
}

/** @type {(found: Found) => { selector: string, hiddenFor: Reason }[]} */
function reasonIn({ rule, media }) {
  if (!(rule instanceof CSSStyleRule)) return [];
  const { display, visibility, opacity } = rule.style;
  const hides = display === 'none' || visibility === 'hidden' || opacity === '0';
  // A rule that hides and applies keeps a thing out of sight, and so does one that shows and does not apply.
  if ((!hides && !display) || hides !== applies(media) || !CSS.supports(`selector(:is(${rule.selectorText}))`))
    return [];
  const selector = `:is(${rule.selectorText})`;
  const queries = media.join(' and ');
  if (hides && /\bprint\b/.test(queries)) return [{ selector, hiddenFor: 'print' }];
  if (!queries.includes('width')) return [];
  return [{ selector, hiddenFor: media.every(suitsDesktop) === hides ? 'wide' : 'narrow' }];
}
