// The little that is done to a page before Chrome's plain print. It imports nothing, since the other scripts have failed.

/**
 * @param {{ css: string[], hide: string[], only: string[] }} choices
 * @returns {{ title: string, language: string }}
 */
function begin({ css, hide, only }) {
  const kept = `:is(${only.join()})`;
  const hidden = only.length ? [...hide, `body :not(${kept}, ${kept} *, :has(${kept}))`] : hide;
  for (const text of [...css, ...hidden.map((selector) => `${selector} { display: none !important }`)]) {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(text);
    document.adoptedStyleSheets.push(sheet);
  }
  for (const lazy of document.querySelectorAll('[loading=lazy i]')) lazy.setAttribute('loading', 'eager');
  dispatchEvent(new Event('pagefit:begin'));
  return { title: document.title, language: document.documentElement.lang };
}

export const steps = {
  begin,
  hasMatch: (/** @type {string} */ selector) => !!document.querySelector(selector),
};
