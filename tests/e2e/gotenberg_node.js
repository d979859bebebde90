// Gotenberg's Node client, for a test in gotenberg.rs, which checks the PDFs and the webhooks.

import assert from 'node:assert';
import { writeFileSync } from 'node:fs';

import { Chromiumly, HtmlConverter, MarkdownConverter, PDFEngines, UrlConverter } from 'chromiumly';

const [endpoint, password, site] = process.argv.slice(2);
Chromiumly.configure({ endpoint, username: 'anyone', password });
const [urls, pages] = [new UrlConverter(), new HtmlConverter()];
const size = { width: '210mm', height: '297mm' };
const report = {
  html: 'index.html',
  assets: [{ file: 'logo.png', name: 'logo.png' }],
  header: 'header.html',
  footer: 'footer.html',
  properties: { size },
};

writeFileSync('url.pdf', await urls.convert({ url: `${site}/late`, waitDelay: '100ms', waitForExpression: 'window.ready' }));
writeFileSync('html.pdf', await pages.convert(report));
writeFileSync('range.pdf', await pages.convert({ ...report, properties: { size, nativePageRanges: { from: 2, to: 2 } } }));
writeFileSync('wrapper.html', '<body>{{ toHTML "file.md" }}<p>After');
writeFileSync('markdown.pdf', await new MarkdownConverter().convert({ html: 'wrapper.html', markdown: 'notes.md' }));
writeFileSync('merged.pdf', await PDFEngines.merge({ files: ['html.pdf', 'markdown.pdf'] }));
await assert.rejects(urls.convert({ url: `${site}/gone` }), /Status: 409/);
await assert.rejects(pages.convert({ ...report, split: { mode: 'pages', span: '1' } }), /Status: 400[^]*splitMode/);

const webhook = { webhookUrl: `${site}/hook`, webhookErrorUrl: `${site}/error`, webhookExtraHttpHeaders: { 'X-Key': 'k' } };
await pages.convert({ ...report, webhook, trace: 't1', outputFilename: 'bill' });
await urls.convert({ url: `${site}/gone`, webhook });
