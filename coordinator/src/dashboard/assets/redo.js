// A batch's form for redoing jobs: keeps track of those that are ticked, and starts the new batch.

const redo = /** @type {HTMLFormElement} */ (document.querySelector('[data-rerun]'));
/** @type {Set<number>} */
const ticked = new Set();

/** A refresh can put another job in a row, so the ticks follow the jobs. */
function showTicks() {
  for (const box of document.querySelectorAll('input[data-job]')) {
    Object.assign(box, { checked: ticked.has(Number(box.getAttribute('data-job'))) });
  }
  document.getElementById('redo-start')?.replaceChildren(ticked.size ? `Redo the ${ticked.size} ticked` : 'Redo all that match');
}

function currentFilter() {
  const { state, ...rest } = Object.fromEntries([...new URLSearchParams(location.search)].filter(([, value]) => value));
  return state === 'with notices' ? { ...rest, warned: true } : { ...rest, state };
}

addEventListener('refreshed', showTicks);
addEventListener('change', ({ target }) => {
  if (!(target instanceof HTMLInputElement) || !target.dataset.job) return;
  ticked[target.checked ? 'add' : 'delete'](Number(target.dataset.job));
  showTicks();
});
onSubmit(redo, async () => {
  const which = ticked.size ? { jobs: [...ticked] } : { filter: currentFilter() };
  const batch = await callApi('POST', redo.dataset.rerun ?? '', JSON.stringify({ ...which, options: chosenOptions(redo) }));
  location.assign(`/batches/${batch.id}`);
});
