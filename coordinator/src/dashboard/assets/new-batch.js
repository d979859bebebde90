// The form for a new batch: shows what the coordinator understood of the list, and submits it.

const form = /** @type {HTMLFormElement} */ (document.getElementById('new-batch'));
/** @type {(name: string) => HTMLInputElement} */
const field = (name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join('-');

/** A second click, or a second try after a lost answer, must not start a second batch. */
let idempotencyKey = newKey();
let previews = 0;

/** @returns {Promise<object | undefined>} the API's `list` */
async function givenList() {
  const [file, url_column] = [field('file').files?.[0], field('url_column').value.trim() || null];
  if (!file) return field('urls').value.trim() ? { text: field('urls').value, url_column } : undefined;
  const reader = new FileReader();
  await new Promise((onload, onerror) => Object.assign(reader, { onload, onerror }).readAsDataURL(file));
  return { base64: `${reader.result}`.split(',').at(-1), file_name: file.name, url_column };
}

async function preview() {
  const turn = ++previews;
  /** @type {HTMLElement[]} */
  const shown = [];
  try {
    const list = await givenList();
    if (list) {
      const { usable, duplicates, invalid, first, faults, notes } = await callApi('POST', '/api/v1/lists', JSON.stringify(list));
      const extras = [duplicates && `${duplicates} duplicated`, invalid && `${invalid} without a URL`].filter(Boolean);
      shown.push(element('strong', '', [`${usable.toLocaleString('en')} ${usable === 1 ? 'URL' : 'URLs'} understood`, ...extras].join(' · ')));
      shown.push(...first.map((/** @type {string} */ url) => element('small', '', url)));
      if (usable > first.length) shown.push(element('small', '', '…'));
      shown.push(...[...notes, ...faults].map((fault) => element('small', 'warn', fault)));
    }
  } catch (error) {
    shown.push(element('p', 'notice bad sentence', /** @type {Error} */ (error).message));
  }
  if (turn === previews) document.getElementById('understood')?.replaceChildren(...shown);
}

async function start() {
  const list = await givenList();
  if (!list) throw new Error('Paste some URLs or choose a list file.');
  const batch = {
    list,
    name: field('name').value.trim() || field('file').files?.[0]?.name,
    options: chosenOptions(form),
    priority: Number(field('priority').value),
    start_at: field('start_at').value ? new Date(field('start_at').value).toISOString() : null,
    idempotency_key: idempotencyKey,
  };
  location.assign(`/batches/${(await callApi('POST', '/api/v1/batches', JSON.stringify(batch))).id}`);
}

let previewTimer = 0;
form.addEventListener('input', ({ target }) => {
  idempotencyKey = newKey();
  // The list is the text or the file, whichever was given last.
  if (target === field('urls')) field('file').value = '';
  if (target === field('file')) field('urls').value = '';
  if (!['urls', 'file', 'url_column'].some((name) => target === field(name))) return;
  clearTimeout(previewTimer);
  previewTimer = setTimeout(preview, TYPING_PAUSE);
});
addEventListener('dragover', (event) => event.preventDefault());
addEventListener('drop', (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  field('file').files = event.dataTransfer.files;
  field('file').dispatchEvent(new Event('input', { bubbles: true }));
});
form.addEventListener('submit', (event) => {
  event.preventDefault();
  start().catch((error) => Object.assign(document.getElementById('refusal') ?? {}, { textContent: error.message, hidden: false }));
});
