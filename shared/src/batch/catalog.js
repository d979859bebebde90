// Shows the catalog's entries that hold every word searched for, whatever their case and accents.

/** @type {(text: string) => string} */
const folded = (text) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
const entries = [...document.querySelectorAll('li')].map((item) => ({ item, text: folded(item.textContent ?? '') }));

document.querySelector('input')?.addEventListener('input', ({ target }) => {
  const words = folded(/** @type {HTMLInputElement} */ (target).value).split(/\s+/);
  for (const { item, text } of entries) item.hidden = !words.every((word) => text.includes(word));
  const shown = entries.filter(({ item }) => !item.hidden).length;
  document.querySelector('output')?.replaceChildren(`${shown}${shown < entries.length ? ` of ${entries.length}` : ''}`);
});
