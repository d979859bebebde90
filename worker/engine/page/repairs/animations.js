// Takes each animation to where it was going, so that nothing is printed on its way in.

import { allElements, frameDocument } from '../dom.js';
/** @import { Remedy, Repair } from './runner.js' */

/** @returns {Animation[]} */
function running() {
  const inner = allElements().flatMap((element) => element.shadowRoot ?? frameDocument(element) ?? []);
  return [document, ...inner]
    .flatMap((root) => root.getAnimations())
    .filter(
      (animation) => animation.playState === 'running' || animation.timeline?.constructor.name === 'ViewTimeline',
    );
}

/** @type {(animation: Animation) => HTMLElement} */
const targetOf = (animation) => /** @type {HTMLElement} */ (/** @type {KeyframeEffect} */ (animation.effect).target);

/** @type {(animation: Animation) => boolean} */
function hasEnd(animation) {
  const end = animation.effect?.getComputedTiming().endTime;
  return typeof end === 'number' && end < Infinity && animation.playbackRate !== 0;
}

/** A transition follows a change that the page has already made, so there is nothing to judge. */
export function finishTransitions() {
  // A script that fades a picture in was stopped on its way.
  for (const { style } of document.images) if (/^0\.[1-9]\d\d/.test(style.opacity)) style.opacity = '1';
  for (const animation of running()) if ('transitionProperty' in animation && hasEnd(animation)) animation.finish();
}

/** @type {Map<HTMLElement, Animation[]>} */
let found = new Map();

/** @type {Repair} */
export const animations = {
  step: 'animations',
  defects() {
    found = Map.groupBy(running().filter(targetOf), targetOf);
    return new Map([...found].map(([element, own]) => [element, own.length]));
  },
  remedies: () => [
    stopWith((animation) => (hasEnd(animation) ? animation.finish() : animation.cancel())),
    stopWith((animation) => animation.pause()),
  ],
};

/** @type {(stop: (animation: Animation) => void) => Remedy} */
const stopWith = (stop) => (element, change) => {
  for (const animation of found.get(element) ?? []) {
    const { currentTime } = animation;
    change.do(
      () => stop(animation),
      () => (animation.play(), (animation.currentTime = currentTime)),
    );
  }
};
