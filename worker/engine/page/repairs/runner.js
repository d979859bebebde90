// Runs each repair as a transaction: measure, change, measure again, and undo what did not help or did harm.

import { sum } from '../lists.js';
import { holds } from '../dom.js';
import { noteLeftOut } from '../snapshot/account.js';
import { overhangOfContent } from '../snapshot/reach.js';
import { identityOf, legible } from '../snapshot/scene.js';
import { takeSnapshot } from '../snapshot/take.js';
import { noteFailure } from '../notices.js';
import { settings } from '../state.js';
import { Change } from './change.js';
/** @import { Scene } from '../snapshot/scene.js' */
/** @import { Entry } from '../snapshot/take.js' */

/** @typedef {(element: HTMLElement, change: Change, scene: Scene) => void} Remedy */

/**
 * @typedef {object} Repair
 * @property {string} step its name in `skip_step`
 * @property {(scene: Scene) => Map<HTMLElement, number>} defects each element at fault, and the size of its fault
 * @property {(element: HTMLElement, scene: Scene) => Remedy[]} remedies the gentlest first
 * @property {(entry: Entry) => boolean} [mayTake] what it may discard although that lies in the article
 * @property {boolean} [reveals] a remedy has failed unless more can be read in the element afterwards
 * @property {boolean} [isVital] the page cannot be printed without it, so it is tried even when time is up
 */

/** @typedef {{ element: HTMLElement, remedy: Remedy, change: Change }} Trial */

/** @typedef {{ element: HTMLElement, letters: number }} Shift more or less to read in one entry */

/** Curing one defect can lay bare another. */
const MAX_ROUNDS = 6;
/** Lines wrap anew after a change, so a share this small may come and go. */
const NOISE = 0.04;
/** A letter of the article may be left covered or cut only for this many gained. None may be hidden, at any price. */
const PRICE_OF_ARTICLE = 50;
/** How many more snapshots a repair may take to find which of its changes did harm elsewhere. */
const MAX_HALVINGS = 8;

export class Runner {
  /** @type {HTMLElement[]} */
  keptWhole = [];
  hasChanged = false;
  #halvings = 0;

  /**
   * @param {Scene} scene
   * @param {number} until when to stop trying, by `performance.now()`
   */
  constructor(scene, until) {
    this.scene = scene;
    this.until = until;
  }

  /** @param {Repair} repair */
  run(repair) {
    /** @type {Map<HTMLElement, Remedy[]>} */
    const untried = new Map();
    this.#halvings = 0;
    for (let round = 0; round < MAX_ROUNDS && this.#hasTime(repair); round++) {
      const sizes = repair.defects(this.scene);
      const trials = [...sizes.keys()].flatMap((element) => {
        if (!untried.has(element)) untried.set(element, [...repair.remedies(element, this.scene)]);
        const remedy = untried.get(element)?.shift();
        return remedy ? [{ element, remedy }] : [];
      });
      if (!trials.length) return;
      this.#attempt(repair, trials, sizes);
    }
  }

  /** @type {(repair: Repair) => boolean} */
  #hasTime(repair) {
    return !!repair.isVital || performance.now() <= this.until;
  }

  /**
   * Tries many changes on one snapshot. If any fails they are all undone, and the others tried without it.
   * @param {Repair} repair
   * @param {Omit<Trial, 'change'>[]} planned
   * @param {Map<HTMLElement, number>} [known] the defects, if they have just been measured
   * @returns {void}
   */
  #attempt(repair, planned, known) {
    if (!planned.length || !this.#hasTime(repair)) return;
    const sizes = known ?? repair.defects(this.scene);
    const trials = planned
      .map((trial) => ({ ...trial, change: new Change() }))
      .filter((one) => this.#apply(repair, one));
    if (!trials.length) return;
    const undo = () => trials.toReversed().forEach((trial) => trial.change.undo());
    let sound;
    try {
      sound = this.#judge(repair, trials, sizes);
    } catch (thrown) {
      undo();
      throw thrown;
    }
    if (!sound) return;
    undo();
    if (sound.length < trials.length) return this.#attempt(repair, sound);
    if (trials.length === 1 || this.#halvings++ >= MAX_HALVINGS) return;
    this.#attempt(repair, trials.slice(0, trials.length >> 1));
    this.#attempt(repair, trials.slice(trials.length >> 1));
  }

  /**
   * Keeps the changes if they all worked and together did no harm.
   * @param {Repair} repair
   * @param {Trial[]} trials
   * @param {Map<HTMLElement, number>} sizes the defects before the changes
   * @returns {Trial[] | undefined} if they were not kept, those that worked
   */
  #judge(repair, trials, sizes) {
    const after = { ...this.scene, snapshot: takeSnapshot() };
    const { harms, gains } = compare(
      this.scene,
      after,
      trials.flatMap((trial) => trial.change.discarded),
      repair.mayTake,
    );
    const left = repair.defects(after);
    const hasWorked = (/** @type {Trial} */ { element }) => {
      const gain = total(gains, element);
      const isSmaller = (left.get(element) ?? 0) < (sizes.get(element) ?? 0);
      return isSmaller && (gain > 0 || !repair.reveals) && (trials.length === 1 || total(harms, element) <= gain);
    };
    const sound = trials.filter(hasWorked);
    if (sound.length < trials.length || total(harms) > total(gains)) return sound;
    this.keptWhole.push(...trials.flatMap((trial) => trial.change.keptWhole));
    if (trials.some(({ change }) => change.discarded.length))
      for (const entry of this.scene.snapshot.entries.values())
        if (!after.snapshot.entries.has(entry.node)) noteLeftOut(repair.step, entry);
    [this.scene, this.hasChanged] = [after, true];
    return undefined;
  }

  /** @type {(repair: Repair, trial: Trial) => boolean} whether anything was changed */
  #apply(repair, { element, remedy, change }) {
    try {
      remedy(element, change, this.scene);
    } catch (thrown) {
      change.undo();
      noteFailure(`make the repair ${repair.step}`, thrown);
    }
    return !change.isEmpty;
  }
}

/** @type {(scene: Scene) => number} */
const scaleOf = (scene) => settings.width / (settings.width + overhangOfContent(scene));

/** @type {(shifts: Shift[], within?: HTMLElement) => number} */
const total = (shifts, within) =>
  sum(shifts, ({ element, letters }) => (!within || holds(within, element) ? letters : 0));

/**
 * @param {Scene} before
 * @param {Scene} after
 * @param {Element[]} discarded
 * @param {Repair['mayTake']} mayTake
 * @returns {{ harms: Shift[], gains: Shift[] }}
 */
function compare(before, after, discarded, mayTake) {
  /** @type {Shift[]} */
  const harms = [];
  /** @type {Shift[]} */
  const gains = [];
  const shownIn = (/** @type {Scene} */ scene, /** @type {Entry} */ entry) =>
    scene.snapshot.entries.get(entry.node)?.shown ?? 0;
  for (const entry of after.snapshot.entries.values()) {
    const gain = entry.shown - shownIn(before, entry);
    if (gain > 0) gains.push({ element: entry.element, letters: gain * entry.weight });
  }
  for (const entry of before.snapshot.entries.values()) {
    const loss = entry.shown - shownIn(after, entry);
    if (loss <= NOISE) continue;
    const isOwn = before.article.owns(entry);
    const isDiscarded = discarded.some((element) => holds(element, entry.element));
    if (isDiscarded && (!isOwn || mayTake?.(entry) || legible(after).has(identityOf(entry)))) continue;
    const flaw = after.snapshot.entries.get(entry.node)?.flaw ?? 'masked';
    const price = !isOwn ? 1 : flaw === 'masked' || flaw === 'faded' ? Infinity : PRICE_OF_ARTICLE;
    harms.push({ element: entry.element, letters: loss * entry.weight * price });
  }
  // A page that is shrunk less is easier to read throughout.
  const relief = scaleOf(after) - scaleOf(before);
  if (relief > 0) gains.push({ element: document.documentElement, letters: relief * before.article.prose });
  return { harms, gains };
}
