// Keeps the parts of a page marked `data-live` fresh, and sends its buttons' actions to the API.
/* exported callApi, chosenOptions, element, onSubmit */

const REFRESH_EVERY = 2000;
const TYPING_PAUSE = 250;

/** @type {Map<string, string>} each live part as the server last sent it */
const lastSent = new Map();
let refreshes = 0;

if (localStorage.theme) document.documentElement.dataset.theme = localStorage.theme;

/** @type {[RegExp, string][]} the flags that the API's messages name, and the controls that do the same here */
const CONTROLS = [
  [/--url-column/g, '“Column of URLs”'],
  [/--encoding/g, 'its “Encoding”'],
  [/give it with --input/g, 'give it as a list’s address in a new batch'],
  [/give it without --input/g, 'paste it under “URLs”'],
  [/; --allow-host .*/, ', which this server is not set up to reach'],
  [/put it under \[hosts\.(".*")\] in a --config file/, 'put it under {"hosts": {$1: {…}}} in “Any other option”'],
];

/** @type {(message: string) => string} */
const inOwnWords = (message) => CONTROLS.reduce((text, [flag, control]) => text.replace(flag, control), message);

/**
 * @param {string} method
 * @param {string} path
 * @param {string} [body] JSON
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>} the reply; a refusal is thrown with the server's own words
 */
async function callApi(method, path, body, signal) {
  const response = await fetch(location.origin + path, { method, body, signal, headers: { 'content-type': 'application/json' } }).catch(() => {
    throw new Error('The server cannot be reached.');
  });
  const reply = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(inOwnWords(reply.error?.message ?? `The server answered ${response.status}.`));
  return reply;
}

/** @type {(tag: string, className: string, textContent: string) => HTMLElement} */
const element = (tag, className, textContent) => Object.assign(document.createElement(tag), { className, textContent });

/** @type {(form: HTMLFormElement) => object} the API's `options` */
function chosenOptions(form) {
  const controls = /** @type {HTMLInputElement[]} */ ([...form.querySelectorAll('[data-option]')]);
  const chosen = controls.map((control) => [control.name, control.type === 'checkbox' ? control.checked : control.value]);
  try {
    return { ...Object.fromEntries(chosen.filter(([, value]) => value !== '')), ...JSON.parse(`${new FormData(form).get('more')}`.trim() || '{}') };
  } catch (error) {
    throw new Error(`The other options are not JSON: ${/** @type {Error} */ (error).message}`);
  }
}

/** @type {(form: HTMLFormElement, send: () => Promise<void>) => void} a refusal is shown in the form */
function onSubmit(form, send) {
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    const [button, refusal] = [form.querySelector('button.primary'), form.querySelector('#refusal') ?? {}];
    button?.setAttribute('disabled', '');
    await send().catch((error) => Object.assign(refusal, { textContent: error.message, hidden: false }));
    button?.removeAttribute('disabled');
  });
}

/** @param {string} message none hides the alert */
function warn(message) {
  const alert = document.getElementById('alert');
  if (alert && alert.textContent !== message) Object.assign(alert, { textContent: message, hidden: !message });
}

/**
 * Changes `old` into `fresh` in place, so that focus, scrolling and loaded pictures stay.
 * @param {Node} old
 * @param {Node} fresh
 */
function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (!(old instanceof Element && fresh instanceof Element) || old.tagName !== fresh.tagName) {
    old.parentNode?.replaceChild(fresh, old);
    return;
  }
  // A button must never turn into another under a finger or a focus ring.
  if (old.matches('button') && (old.getAttribute('data-post') !== fresh.getAttribute('data-post') || old.getAttribute('data-body') !== fresh.getAttribute('data-body'))) {
    old.replaceWith(fresh);
    return;
  }
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  const [olds, freshes] = [[...old.childNodes], [...fresh.childNodes]];
  olds.forEach((child, at) => (freshes[at] ? patch(child, freshes[at]) : child.remove()));
  old.append(...freshes.slice(olds.length));
}

async function refresh() {
  const turn = ++refreshes;
  const response = await fetch(location.href).catch(() => undefined);
  if (response?.status === 401 || response?.status === 404) return location.reload();
  const html = response?.ok ? await response.text().catch(() => '') : '';
  const stale = 'The coordinator or its database is not answering, so this page is out of date. Trying again…';
  if (!html) return warn(stale);
  if (document.getElementById('alert')?.textContent === stale) warn('');
  for (const fresh of turn === refreshes ? new DOMParser().parseFromString(html, 'text/html').querySelectorAll('[data-live]') : []) {
    const [old, sent] = [document.getElementById(fresh.id), fresh.outerHTML];
    if (old && lastSent.get(fresh.id) !== sent) patch(old, fresh);
    lastSent.set(fresh.id, sent);
  }
  dispatchEvent(new Event('refreshed'));
  return undefined;
}

async function keepFresh() {
  const began = performance.now();
  if (!document.hidden) await refresh();
  // A slow page asks less often, so that an open tab never keeps the database busy.
  setTimeout(keepFresh, Math.max(REFRESH_EVERY, 10 * (performance.now() - began)));
}

/** @param {HTMLElement} button */
async function act({ dataset }) {
  if (dataset.confirm && !confirm(dataset.confirm)) return;
  try {
    const reply = await callApi(dataset.delete ? 'DELETE' : 'POST', dataset.delete ?? dataset.post ?? '', dataset.body);
    warn('');
    if (/\/(re)?run$/.test(dataset.post ?? '')) location.assign(`/batches/${reply.id}`);
    else if (dataset.delete?.includes('/batches/')) location.assign('/');
    else await refresh();
  } catch (error) {
    warn(/** @type {Error} */ (error).message);
  }
}

/** @param {HTMLAnchorElement} link */
function enlarge(link) {
  const viewer = /** @type {HTMLDialogElement} */ (document.getElementById('viewer'));
  viewer.querySelector('img')?.remove();
  viewer.append(Object.assign(new Image(), { src: link.href, alt: link.querySelector('img')?.alt }));
  viewer.showModal();
}

function switchTheme() {
  const isDark = (localStorage.theme ?? (matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light')) === 'dark';
  document.documentElement.dataset.theme = localStorage.theme = isDark ? 'light' : 'dark';
}

/** @param {HTMLFormElement} form */
function applyFilters(form) {
  const set = [...new FormData(form)].filter(([, value]) => value).map(([name, value]) => [name, `${value}`]);
  history.replaceState(null, '', `?${new URLSearchParams(set)}`);
  refresh();
}

addEventListener('click', (event) => {
  const target = /** @type {Element} */ (event.target).closest('[data-post], [data-delete], [data-enlarge], #theme, #viewer');
  if (target instanceof HTMLDialogElement) {
    target.close();
  } else if (target instanceof HTMLAnchorElement && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    enlarge(target);
  } else if (target instanceof HTMLButtonElement) {
    if (target.id === 'theme') switchTheme();
    else act(target);
  }
});

addEventListener('DOMContentLoaded', () => {
  if (document.querySelector('[data-live]')) setTimeout(keepFresh, REFRESH_EVERY);
  const filters = /** @type {HTMLFormElement | null} */ (document.querySelector('[data-filters]'));
  let typing = 0;
  for (const type of ['input', 'submit']) {
    filters?.addEventListener(type, (event) => {
      event.preventDefault();
      clearTimeout(typing);
      typing = setTimeout(() => applyFilters(filters), TYPING_PAUSE);
    });
  }
});
