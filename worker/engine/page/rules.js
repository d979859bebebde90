// Reads the page's style sheets, for what computed styles cannot tell: why a thing is hidden, fonts, and page rules.

/** @typedef {{ rule: CSSRule, media: string[], base: string }} Found a rule, with the media queries around it */

/** The width at which a site shows its full layout. */
const DESKTOP = 1280;
/** A framework brings a few rules for print that the site never meant as its print style. */
const MAX_STRAY_PRINT_RULES = 30;
const MIN_SCREEN_RATIO = 20;
const FEW_RULES = 10;

/** @type {Map<string, CSSStyleSheet>} copies of the sheets from other sites, which no script may read */
const copies = new Map();
/** @type {Found[] | undefined} */
let everything;
/** @type {{ selector: string, hiddenFor: 'print' | 'narrow' | 'wide' }[] | undefined} */
let reasons;
/** @type {string[] | undefined} */
let owners;
/** How many style rules apply in every medium. */
let plainRules = 0;

/** @returns {string[]} the addresses of the sheets that cannot be read, and have no copy yet */
export function unreadSheets() {
  /** @type {string[]} */
  const unread = [];
  [everything, plainRules] = [[], 0];
  reasons = owners = undefined;
  for (const sheet of document.styleSheets)
    readSheet(sheet, sheet.href, sheet.disabled ? ['not all'] : [sheet.media.mediaText], everything, unread);
  return unread;
}

/** @param {[css: string, address: string][]} sheets */
export function addCopies(sheets) {
  for (const [css, address] of sheets) {
    const copy = new CSSStyleSheet();
    copy.replaceSync(css);
    copies.set(address, copy);
    // A constructed sheet drops its imports, so they are kept beside it.
    const imports = [...css.slice(0, 10000).matchAll(/@import\s*(?:url\(\s*)?['"]?([^'")\s]+)/g)];
    importsOf.set(
      copy,
      imports.flatMap(([, link]) => URL.parse(link, address)?.href ?? []),
    );
  }
}

/** @type {WeakMap<CSSStyleSheet, string[]>} */
const importsOf = new WeakMap();

/** @type {(sheet: CSSStyleSheet | null, address: string | null, media: string[], found: Found[], unread: string[]) => void} */
function readSheet(sheet, address, media, found, unread) {
  if (media.length > 16) return;
  const copy = copies.get(address ?? '');
  for (const link of (copy && importsOf.get(copy)) ?? []) readSheet(null, link, [...media, ''], found, unread);
  /** @type {CSSRuleList | undefined} */
  let rules;
  try {
    rules = (copy ?? sheet)?.cssRules;
  } catch {
    // It comes from another site.
  }
  if (rules) readRules(rules, address ?? document.baseURI, media, found, unread);
  else if (address) unread.push(address);
}

/** @type {(rules: CSSRuleList, base: string, media: string[], found: Found[], unread: string[]) => void} */
function readRules(rules, base, media, found, unread) {
  const isConditional = media.some((query) => query && query !== 'all');
  for (const rule of rules) {
    if (rule instanceof CSSStyleRule) {
      plainRules += Number(!isConditional);
      if (isConditional || rule.style.position === 'fixed') found.push({ rule, media, base });
    } else if (rule instanceof CSSImportRule) {
      readSheet(
        rule.styleSheet,
        URL.parse(rule.href, base)?.href ?? null,
        [...media, rule.media.mediaText],
        found,
        unread,
      );
    } else if (rule instanceof CSSPageRule || rule instanceof CSSFontFaceRule) {
      found.push({ rule, media, base });
    } else if (rule instanceof CSSGroupingRule) {
      readRules(
        rule.cssRules,
        base,
        rule instanceof CSSMediaRule ? [...media, rule.media.mediaText] : media,
        found,
        unread,
      );
    }
  }
}

/** @type {(media: string[]) => boolean} */
const applies = (media) => media.every((query) => !query || matchMedia(query).matches);

/**
 * @template {CSSRule} T
 * @param {new () => T} kind
 * @returns {{ rule: T, base: string }[]} the page or font rules that are in force
 */
export function rulesOf(kind) {
  return (everything ?? []).flatMap(({ rule, media, base }) =>
    rule instanceof kind && applies(media) ? [{ rule, base }] : [],
  );
}

/** @returns {CSSStyleRule[]} */
export const rulesForPrint = () =>
  (everything ?? []).flatMap(({ rule, media }) =>
    rule instanceof CSSStyleRule && media.some((query) => /^(only )?print$/.test(query)) ? rule : [],
  );

/** @returns {boolean} whether most of the page's styles are kept from print, and it has next to none for print */
export function isStyledForScreenOnly() {
  const queries = (everything ?? []).map(({ media }) => media.filter((query) => query && query !== 'all'));
  const forScreen = queries.filter(
    (media) => !applies(media.slice(0, 1)) && /^(only )?screen(, \w+)*$/.test(media[0] ?? ''),
  ).length;
  const forPrint = queries.filter((media) => media.some((query) => query.includes('print'))).length;
  // A site that gives every medium its type, and more than a few rules, has meant them for print.
  const hasOwnType = !/^"?times/i.test(getComputedStyle(document.body ?? document.documentElement).fontFamily);
  return (
    forScreen > plainRules * (hasOwnType && plainRules > FEW_RULES ? MIN_SCREEN_RATIO : 1) &&
    forPrint <= Math.min(forScreen / 50, MAX_STRAY_PRINT_RULES)
  );
}

/** @returns {Set<Element>} those that may have a `::before` or `::after` which clings to the window */
export function ownersOfFixedPseudos() {
  owners ??= (everything ?? []).flatMap(({ rule }) =>
    rule instanceof CSSStyleRule && rule.style.position === 'fixed' && /::(before|after)/.test(rule.selectorText)
      ? rule.selectorText.replace(/(^|[\s>+~,])?::(before|after)/g, (_, start) =>
          start === undefined ? '' : `${start}*`,
        )
      : [],
  );
  return new Set(document.querySelectorAll(`:is(html, body, ${owners.join()})`));
}

/** @type {(css: string, base: string) => string} */
export const withFullAddresses = (css, base) =>
  css.replace(/url\("(?!data:)([^"]*)"\)/g, (whole, link) =>
    URL.canParse(link, base) ? `url("${new URL(link, base)}")` : whole,
  );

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
 * @returns {'print' | 'narrow' | 'wide' | undefined} `narrow` if a desktop would show it, `wide` if only a phone would
 */
export function hiddenFor(element) {
  reasons ??= (everything ?? []).flatMap(reasonIn);
  const found = reasons.filter(({ selector }) => element.matches(selector)).map((reason) => reason.hiddenFor);
  return /** @type {const} */ (['print', 'wide', 'narrow']).find((reason) => found.includes(reason));
}

/** @type {(found: Found) => NonNullable<typeof reasons>} */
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
