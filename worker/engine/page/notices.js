// What the page scripts have to tell the user, and the guard that turns a step's exception into a notice.

/** @type {(string | object)[]} the engine's `Notice`s */
export const notices = [];
/** @type {Set<string>} */
const failedSteps = new Set();

/** @type {(step: string, thrown: unknown) => void} `step` completes the sentence "pagefit could not …" */
export function noteFailure(step, thrown) {
  if (failedSteps.has(step)) return;
  failedSteps.add(step);
  notices.push({ step_failed: { step, cause: String(thrown).split('\n')[0] } });
}

/**
 * Runs a step that the PDF can be made without.
 * @template T
 * @param {string} step completes the sentence "pagefit could not …"
 * @param {() => T} run
 * @returns {T | undefined} undefined, or a promise of that, if the step failed
 */
export function attempt(step, run) {
  const fail = (/** @type {unknown} */ thrown) => void noteFailure(step, thrown);
  try {
    const result = run();
    return result instanceof Promise ? /** @type {T} */ (result.catch(fail)) : result;
  } catch (thrown) {
    return fail(thrown);
  }
}
