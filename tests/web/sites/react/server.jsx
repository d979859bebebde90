// usage: node server.cjs PORT
// Serves each article as HTML to hydrate, as an empty shell, and as the JSON that both of those fetch.

import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { renderToString } from 'react-dom/server';
import { App } from './app.jsx';

const API_MS = 100;
const articles = JSON.parse(readFileSync('../content/articles.json', 'utf8'));

createServer((request, response) => {
  const { pathname, port } = new URL(`https://${request.headers.host}${request.url}`);
  const [, form, name] = pathname.match(/^\/(hydrated|shell|api)\/(\w+)$/) ?? [];
  if (!Object.hasOwn(articles, name)) return response.writeHead(404).end();
  response.setHeader('content-type', form === 'api' ? 'application/json' : 'text/html; charset=utf-8');
  if (form === 'api') setTimeout(() => response.end(JSON.stringify(articles[name])), API_MS);
  else response.end(page(name, port, form === 'hydrated'));
}).listen(Number(process.argv[2]), '127.0.0.1');

/** @param {string} name @param {string} port @param {boolean} isRendered */
function page(name, port, isRendered) {
  const { title, body } = articles[name];
  const cdn = `https://cdn.localhost:${port}`;
  const props = { name, cdn, rendered: isRendered ? { title, body } : undefined };
  return `<!doctype html><html lang="en"><meta charset="utf-8"><title>${title}</title>
    <link rel="icon" href="data:,">
    <link rel="stylesheet" href="${cdn}/site.css">
    <link rel="stylesheet" href="${cdn}/klaro.css">
    <script defer src="${cdn}/klaro.js"></script>
    <script type="module" src="/assets/client.js"></script>
    <script type="module" src="https://adverts.localhost:${port}/analytics.js"></script>
    <div id="root">${isRendered ? renderToString(<App {...props} />) : ''}</div>
    <script id="props" type="application/json">${JSON.stringify(props).replaceAll('<', '\\u003c')}</script>`;
}
