// Makes an ordinary page of an address that holds a picture, a drawing or XML.

import { addStyles, create, force } from './dom.js';

const FEED = /^\s*(<\?[^>]*>\s*|<!--[^]*?-->\s*){0,5}<(rss|feed|rdf:RDF|urlset|sitemapindex|opml)[\s>]/;
/** The share of a text's lines that must start with a URL for it to be a list of them. */
const MIN_URL_LINES = 0.8;

/** @returns {boolean} whether Chrome shows a feed, a sitemap or a list of URLs as raw text */
export function isRawList() {
  if (/html|^image/.test(document.contentType) || !document.querySelector('body > pre:only-of-type')) return false;
  const text = document.querySelector('pre')?.textContent?.slice(0, 20000) ?? '';
  const lines = text.split('\n').filter((line) => line.trim() && !line.startsWith('#'));
  const urls = lines.filter((line) => /^\W{0,3}https?:\/\//i.test(line));
  return FEED.test(text) || (urls.length > 0 && urls.length >= lines.length * MIN_URL_LINES);
}

/** @returns {boolean} whether the address holds a picture that Chrome could not read */
export const isDamagedPicture = () =>
  document.contentType.startsWith('image/') &&
  document.documentElement instanceof HTMLHtmlElement &&
  !document.images[0]?.naturalWidth;

/** @returns {boolean} false for XML that has no style sheet, which is data and not a page */
export function makeOrdinary() {
  const { contentType, documentElement: root } = document;
  if (root instanceof HTMLHtmlElement) {
    if (contentType.startsWith('image/')) showPicture();
    return !document.getElementById('webkit-xml-viewer-source-xml');
  }
  const isDrawing = root instanceof SVGSVGElement;
  if (!isDrawing && !document.styleSheets.length) return false;
  const { title } = document;
  const [html, body] = [create('html'), create('body')];
  root.replaceWith(html);
  html.append(create('head'), body);
  body.append(root);
  if (title) document.title = title;
  addStyles(isDrawing ? 'body { margin: 0 }' : 'body { margin: 0 } :where(body > *) { display: block }');
  if (isDrawing) sizeDrawing(root);
  return true;
}

/** Chrome's own viewer has a dark ground, and fits the picture to the window. */
function showPicture() {
  const [picture] = document.images;
  for (const element of [document.documentElement, document.body, picture]) element.removeAttribute('style');
  for (const name of ['width', 'height']) picture.removeAttribute(name);
  force(document.body, { margin: '0' });
  force(picture, { display: 'block', margin: 'auto', 'max-width': '100%' });
}

/** @param {SVGSVGElement} drawing */
function sizeDrawing(drawing) {
  if (!drawing.hasAttribute('viewBox')) {
    const ink = drawing.getBBox();
    const stated = (/** @type {string} */ name) => /^[\d.]+(px|pt|mm|cm|in)?$/.test(drawing.getAttribute(name) ?? '');
    const width = stated('width') ? drawing.width.baseVal.value : ink.x + ink.width;
    const height = stated('height') ? drawing.height.baseVal.value : ink.y + ink.height;
    drawing.setAttribute('viewBox', `0 0 ${width} ${height}`);
  }
  force(drawing, { display: 'block', margin: 'auto', 'max-width': '100%', height: 'auto', 'max-height': '100vh' });
}
