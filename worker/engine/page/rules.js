// Reads the page's style sheets, for what computed styles cannot tell: media rules, fonts, and page rules.

/** @typedef {{ rule: CSSRule, media: string[], base: string }} Found a rule, with the media queries around it */

/** @type {Map<string, CSSStyleSheet>} copies of the sheets from other sites, which no script may read */
const copies = new Map();
/** @type {Found[] | undefined} */
let everything;
/** @type {string[] | undefined} */
let owners;
/** How many style rules apply in every medium. */
let plainRules = 0;

/** @returns {{ found: Found[], plainRules: number }} the rules under media queries, among others, and how many are not */
export const readSoFar = () => ({ found: everything ?? [], plainRules });

/** @returns {string[]} the addresses of the sheets that cannot be read, and have no copy yet */
export function unreadSheets() {
  /** @type {string[]} */
  const unread = [];
  [everything, plainRules] = [[], 0];
  owners = undefined;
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
export const applies = (media) => media.every((query) => !query || matchMedia(query).matches);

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
