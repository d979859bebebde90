// What the steps of one job share.

/**
 * @typedef {object} Settings
 * @property {number} width of a page, in CSS pixels
 * @property {number} room the height of a page
 * @property {boolean} scripts whether the page's scripts, and so timers, run
 * @property {number} repairTime how long the repairs may take, in milliseconds
 * @property {string[]} skip the steps of preparation that are turned off
 * @property {boolean} comments whether an article's comments are part of it
 * @property {boolean} onlyReveals the page will be read and not printed, so nothing needs to be made to fit
 * @property {boolean} obeyForcedBreaks
 * @property {boolean} dropBackgrounds
 * @property {string[]} css
 * @property {string[]} hide
 * @property {string[]} only
 * @property {string[]} awaited the selectors of `wait_for`
 * @property {string[]} keepTogether
 * @property {string[]} keepWithNext
 * @property {string[]} breakBefore
 */

export const settings = /** @type {Settings} */ ({});

/** @type {(step: string) => boolean} */
export const wants = (step) => !settings.skip.includes(step) && !settings.skip.includes('all');

/** @type {Set<string>} the addresses of the article's pictures and frames that did not load, and are left out for that */
export const unloaded = new Set();
