// The form for a new batch or schedule: shows what the coordinator understood of the list, and submits it.

const SOURCES = ['urls', 'address', 'file'];

const form = /** @type {HTMLFormElement} */ (document.getElementById('new-batch'));
/** @type {(name: string) => HTMLInputElement} */
const field = (name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join('-');

/** A second click, or a second try after a lost answer, must not start a second batch. */
let idempotencyKey = newKey();
let previews = 0;

/** @returns {Promise<object | undefined>} the API's `list` */
async function givenList() {
  const file = field('file').files?.[0];
  const [url_column, encoding] = ['url_column', 'encoding'].map((name) => field(name).value.trim() || null);
  if (field('address').value.trim()) return { url: field('address').value.trim(), url_column, encoding };
  if (!file) return field('urls').value.trim() ? { text: field('urls').value, url_column } : undefined;
  const reader = new FileReader();
  await new Promise((onload, onerror) => Object.assign(reader, { onload, onerror }).readAsDataURL(file));
  return { base64: `${reader.result}`.split(',').at(-1), file_name: file.name, url_column, encoding };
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
      shown.push(...[...notes, ...faults].map((fault) => element('small', 'warn', inOwnWords(fault))));
    }
  } catch (error) {
    shown.push(element('p', 'notice bad sentence', /** @type {Error} */ (error).message));
  }
  if (turn === previews) document.getElementById('understood')?.replaceChildren(...shown);
}

async function start() {
  const list = await givenList();
  if (!list) throw new Error('Paste some URLs, give a list’s address, or choose a list file.');
  const [name, options, priority] = [field('name').value.trim(), chosenOptions(form), Number(field('priority').value)];
  if (field('cron')) {
    const webhook = field('webhook').value ? { url: field('webhook').value.trim(), secret: field('secret').value } : null;
    const times = { cron: field('cron').value, timezone: field('zone').value, repeats: field('repeats').checked };
    await callApi('POST', '/api/v1/schedules', JSON.stringify({ name, lists: [list], options, priority, webhook, ...times }));
    return location.assign('/schedules');
  }
  const start_at = field('start_at').value ? new Date(field('start_at').value).toISOString() : null;
  const batch = { list, name: name || field('file').files?.[0]?.name, options, priority, start_at, idempotency_key: idempotencyKey };
  return location.assign(`/batches/${(await callApi('POST', '/api/v1/batches', JSON.stringify(batch))).id}`);
}

if (field('zone')) field('zone').value = Intl.DateTimeFormat().resolvedOptions().timeZone;
let previewTimer = 0;
form.addEventListener('input', ({ target }) => {
  idempotencyKey = newKey();
  const changed = /** @type {HTMLInputElement} */ (target).name;
  // The list is whichever was given last.
  for (const other of SOURCES.includes(changed) ? SOURCES : []) if (other !== changed) field(other).value = '';
  if (![...SOURCES, 'url_column', 'encoding'].includes(changed)) return;
  clearTimeout(previewTimer);
  // Half an address must not be fetched.
  if (changed === 'address') document.getElementById('understood')?.replaceChildren();
  else previewTimer = setTimeout(preview, TYPING_PAUSE);
});
field('address').addEventListener('change', preview);
addEventListener('dragover', (event) => event.preventDefault());
addEventListener('drop', (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  field('file').files = event.dataTransfer.files;
  field('file').dispatchEvent(new Event('input', { bubbles: true }));
});
onSubmit(form, start);
