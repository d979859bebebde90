// The steps that the engine calls, in order.
/* exported answer, wake, measure */

/**
 * @typedef {object} Settings
 * @property {number} width of a page, in CSS pixels
 * @property {number} room the height of a page
 * @property {boolean} obeyForcedBreaks
 * @property {string[]} keepTogether
 * @property {string[]} keepWithNext
 * @property {string[]} breakBefore
 */

/** Beyond this width, what sticks out of the page was put there to be out of sight. */
const MAX_EXTENT = 30000;

/**
 * One string crosses to the engine far faster than the same data as objects.
 * @param {unknown} result
 * @returns {string | Promise<string>}
 */
function answer(result) {
  return result instanceof Promise ? result.then(answer) : JSON.stringify(result ?? null);
}

/**
 * Asks for all that the page would load only when scrolled or printed.
 * @param {Settings} settings
 * @returns {string | undefined} what is wrong with the settings
 */
function wake(settings) {
  for (const selector of [...settings.keepTogether, ...settings.keepWithNext, ...settings.breakBefore]) {
    try {
      document.documentElement.matches(selector);
    } catch {
      return `\`${selector}\` is not a CSS selector`;
    }
  }
  for (const element of document.querySelectorAll('[loading=lazy i]')) element.setAttribute('loading', 'eager');
  dispatchEvent(new Event('beforeprint'));
  // Laying the page out is what starts its fonts loading.
  document.documentElement.getBoundingClientRect();
  return undefined;
}

/**
 * Fits the page to the paper's width and reports what it holds. The engine's `Survey` is the other side of this.
 * @param {Settings} settings
 * @returns {object}
 */
function measure(settings) {
  const elements = allElements();
  scrollTo({ left: 0, top: 0, behavior: 'instant' });
  pinRoot();
  fitWideThings(elements, settings.width);

  const { scrollWidth, scrollHeight } = document.scrollingElement ?? document.documentElement;
  const overhang = Math.min(Math.max(scrollWidth - settings.width, 0), MAX_EXTENT);
  const left = styleOf(document.body ?? document.documentElement).direction === 'rtl' ? -overhang : 0;
  const extent = { left, top: 0, right: left + settings.width + overhang, bottom: scrollHeight };

  const survey = new Survey(settings);
  const wishes = /** @type {const} */ ([
    [settings.keepTogether, { inside: 'keep' }],
    [settings.keepWithNext, { after: 'keep' }],
    [settings.breakBefore, { before: 'force' }],
  ]);
  for (const [selectors, wish] of wishes) {
    for (const element of selectors.length ? elements.filter((one) => one.matches(selectors.join())) : []) {
      survey.wishes.set(element, { ...survey.wishes.get(element), ...wish });
    }
  }
  const blocks = survey.run(extent);
  forcingElements.push(...survey.forcing);
  return {
    title: (document.title.trim() || (blocks.find((block) => block.kind === 'heading')?.text ?? '')).toWellFormed(),
    author: (document.querySelector('meta[name=author i]')?.getAttribute('content') ?? '').toWellFormed(),
    language: (document.documentElement.lang || (document.documentElement.getAttribute('xml:lang') ?? '')).toWellFormed(),
    blocks,
    window: [Math.floor(survey.left), 0, Math.ceil(survey.right), scrollHeight],
    extent: [extent.left, 0, extent.right, scrollHeight],
    warnings: [],
  };
}
