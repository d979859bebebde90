// Copies from the article what its stamps may use: fonts, the look of its classes, and its `@page` margin boxes.
// The stamps are printed in a document of their own, which nothing else of the article can reach.

import { create, force, styleOf } from '../dom.js';
import { runningLines, watermarks } from '../repairs/running.js';
import { rulesOf, withFullAddresses } from '../rules.js';

/**
 * The engine's `Borrowed` carries this to `sheets.js`.
 * @typedef {object} Borrowed
 * @property {string} watermark the page's own
 * @property {string} family the article's own
 * @property {string} fonts
 * @property {string} lettering rules for the templates' classes
 * @property {string} framing more such rules, which take room
 * @property {Record<'top' | 'bottom' | 'sides', string>} margin_boxes
 */

export const MARGIN_BOXES = [
  ...['top', 'bottom'].flatMap((edge) =>
    ['left-corner', 'left', 'center', 'right', 'right-corner'].map((part) => `${edge}-${part}`),
  ),
  ...['left', 'right'].flatMap((edge) => ['top', 'middle', 'bottom'].map((part) => `${edge}-${part}`)),
];
/** These have a meaning in templates, which the article's classes of the same name do not share. */
const RESERVED = /^(date|title|url|section|pageNumber|totalPages|text|left|center|right|grow)$/;
const LETTERING =
  /^(color|font-(family|size|style|weight|stretch|variant.*)|text-(align|transform|decoration-.*)|(letter|word)-spacing|line-height|content)$/;
const FRAMING =
  /^(background-(color|image|size|position|repeat)|border-(top|right|bottom|left).*|(padding|margin)-(top|right|bottom|left)|display|flex-.*|justify-content|align-items|(row|column)-gap|float|vertical-align|width|height)$/;

/**
 * @param {string[]} templates
 * @param {boolean} isTypeset then nothing of the site's look is taken over
 * @returns {Borrowed}
 */
export function borrowStyles(templates, isTypeset) {
  const none = { fonts: '', lettering: '', framing: '', margin_boxes: { top: '', bottom: '', sides: '' } };
  if (isTypeset) return { watermark: watermarks.join(' ').toWellFormed(), family: "'Noto Sans', sans-serif", ...none };
  const family = styleOf(document.querySelector('p') ?? document.body ?? document.documentElement).fontFamily;
  const classes = templates.flatMap((template) =>
    [...template.matchAll(/\sclass\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/gi)].map(
      (found) => found[1] ?? found[2] ?? found[3],
    ),
  );
  const looks = document.body ? [...new Set(classes)].flatMap(lookOf) : [];
  const [lettering, framing] = [LETTERING, FRAMING].map((names) =>
    looks
      .map(
        ({ selector, values }) =>
          `${selector} { ${values
            .filter(([name]) => names.test(name))
            .map((pair) => pair.join(': '))
            .join('; ')} }`,
      )
      .join('\n'),
  );
  const margin_boxes = {
    top: marginBoxes(/^top/),
    bottom: marginBoxes(/^bottom/),
    sides: marginBoxes(/^(left|right)/),
  };
  const uses = [templates.length ? family : '', lettering, ...templates, ...Object.values(margin_boxes)]
    .join()
    .toLowerCase();
  const isUsed = (/** @type {CSSFontFaceRule} */ { style }) =>
    uses.includes(style.fontFamily.replace(/["']/g, '').toLowerCase() || '\0');
  const fonts = rulesOf(CSSFontFaceRule)
    .filter(({ rule }) => isUsed(rule))
    .map(({ rule, base }) => withFullAddresses(rule.cssText, base));
  return {
    watermark: watermarks.join(' ').toWellFormed(),
    family,
    fonts: fonts.join('\n'),
    lettering,
    framing,
    margin_boxes,
  };
}

/** @type {(names: string) => { selector: string, values: string[][] }[]} what the classes make of a plain element */
function lookOf(names) {
  const own = names.split(/\s+/).filter((name) => name && !RESERVED.test(name));
  const [holder, plain, classed] = [create('div'), create('div'), create('div')];
  classed.className = own.join(' ');
  force(holder, { display: 'none' });
  holder.append(plain, classed);
  document.body.append(holder);
  const looks = ['', '::before', '::after'].map((pseudo) => {
    const [without, style] = [plain, classed].map((element) => getComputedStyle(element, pseudo));
    const differs = (/** @type {string} */ name) =>
      (LETTERING.test(name) || FRAMING.test(name)) && style.getPropertyValue(name) !== without.getPropertyValue(name);
    const values =
      pseudo && style.content === 'none'
        ? []
        : [...style].filter(differs).map((name) => [name, style.getPropertyValue(name)]);
    return {
      selector: own.map((name) => `.${CSS.escape(name)}`).join('') + pseudo,
      values: values.filter((pair) => pair.join() !== 'display,none'),
    };
  });
  holder.remove();
  return looks.filter(({ values }) => own.length && values.length);
}

/** @type {(edge: RegExp) => string} the page rules that put something in the margin on that edge */
function marginBoxes(edge) {
  const root = styleOf(document.documentElement);
  const inherited = `@page { font-family: ${root.fontFamily}; font-size: ${root.fontSize} }`;
  const rules = rulesOf(CSSPageRule)
    .filter(({ rule }) => /^(:|$)/.test(rule.selectorText))
    .map(({ rule, base }) => {
      const boxes = [...rule.cssRules].filter((box) => edge.test(box.cssText.slice(1))).map((box) => box.cssText);
      const context = [...rule.style]
        .filter((name) => LETTERING.test(name) || name.startsWith('counter-'))
        .map((name) => `${name}: ${rule.style.getPropertyValue(name)};`);
      const css = `@page ${rule.selectorText} { ${[...context, ...boxes].join(' ')} }`;
      return withFullAddresses(
        css.replace(/var\((--[\w-]+)\)/g, (whole, name) => root.getPropertyValue(name) || whole),
        base,
      );
    });
  rules.push(...runningLines.filter((rule) => edge.test(rule.slice('@page { @'.length))));
  return rules.some((rule) => /content: (?!none|normal|"";)/.test(rule)) ? [inherited, ...rules].join('\n') : '';
}
