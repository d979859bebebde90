// The form for one page: converts it, shows its pages and notices, and offers the PDF.

/**
 * @typedef {object} Row
 * @property {string} file
 * @property {string} title
 * @property {number} pages
 * @property {number} bytes
 * @property {string} pdf
 * @property {string[]} previews
 * @property {{ code: string, message: string }[]} notices
 * @property {{ pages: { fill: number }[] }} quality
 */

const PREVIEWS = 60;

const onePage = /** @type {HTMLFormElement} */ (document.getElementById('one-page'));
const result = /** @type {HTMLElement} */ (document.getElementById('result'));
/** @type {string[]} */
let objectUrls = [];
let conversion = new AbortController();

/** @type {(base64: string, type: string) => string} */
function objectUrl(base64, type) {
  const text = atob(base64);
  const url = URL.createObjectURL(new Blob([new Uint8Array(text.length).map((_, at) => text.charCodeAt(at))], { type }));
  objectUrls.push(url);
  return url;
}

/** @type {(parent: HTMLElement, ...children: Node[]) => HTMLElement} */
const holding = (parent, ...children) => (parent.append(...children), parent);

/** @type {(row: Row, jpeg: string, at: number) => HTMLElement} */
function sheet(row, jpeg, at) {
  const src = objectUrl(jpeg, 'image/jpeg');
  const link = Object.assign(element('a', '', ''), { href: src });
  link.dataset.enlarge = '';
  const caption = [element('strong', '', `${at + 1}`), element('span', '', `${Math.round(100 * row.quality.pages[at].fill)}% full`)];
  const picture = Object.assign(new Image(), { src, alt: `Page ${at + 1}`, className: 'sheet' });
  return holding(element('li', '', ''), holding(link, picture), holding(element('p', '', ''), ...caption));
}

/** @type {(row: Row) => HTMLElement[]} */
function shown(row) {
  const size = row.bytes < 1e6 ? `${Math.ceil(row.bytes / 1e3)} kB` : `${(row.bytes / 1e6).toFixed(1)} MB`;
  const some = row.previews.length < row.pages ? ` · ${row.previews.length} shown` : '';
  const about = [element('h2', '', row.title || row.file), element('small', '', `${row.pages} ${row.pages === 1 ? 'page' : 'pages'} · ${size}${some}`)];
  const download = Object.assign(element('a', 'button primary', 'Download the PDF'), { href: objectUrl(row.pdf, 'application/pdf'), download: row.file });
  return [
    ...row.notices.map(({ code, message }) => holding(element('p', 'notice warn sentence', `${message} `), element('code', '', code))),
    holding(
      element('div', 'card', ''),
      holding(element('header', '', ''), holding(element('div', '', ''), ...about), download),
      holding(element('ol', 'pages', ''), ...row.previews.map((jpeg, at) => sheet(row, jpeg, at))),
    ),
  ];
}

onePage.addEventListener('submit', async (event) => {
  event.preventDefault();
  // Hanging up stops the job that is no longer wanted.
  conversion.abort();
  const { signal } = (conversion = new AbortController());
  objectUrls.forEach((url) => URL.revokeObjectURL(url));
  objectUrls = [];
  result.replaceChildren(element('div', 'card empty', 'Converting…'));
  try {
    const asked = JSON.stringify({ url: new FormData(onePage).get('url'), options: chosenOptions(onePage) });
    const row = await callApi('POST', `/api/v1/convert?format=json&previews=${PREVIEWS}`, asked, signal);
    if (!signal.aborted) result.replaceChildren(...shown(row));
  } catch (error) {
    if (!signal.aborted) result.replaceChildren(element('p', 'notice bad sentence', /** @type {Error} */ (error).message));
  }
  result.scrollIntoView({ block: 'nearest' });
});
