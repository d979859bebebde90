// Turns the Markdown articles in the current folder into articles.json, for the sites and the page list.

import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { marked } from 'marked';

/** @import { Article, Block } from '../pages.js' */
/** @import { Token } from 'marked' */

const { width, height, colours } = JSON.parse(readFileSync('pictures.json', 'utf8'));
const files = readdirSync('.').filter((file) => file.endsWith('.md'));
const articles = files.map((file) => [file.replace('.md', ''), compile(readFileSync(file, 'utf8'))]);
writeFileSync('articles.json', JSON.stringify(Object.fromEntries(articles)));

/** @param {string} markdown @returns {Article} */
function compile(markdown) {
  const tokens = marked.lexer(markdown).filter((token) => token.type !== 'space');
  const blocks = tokens.slice(1).map(blockOf);
  const lastHeading = tokens.slice(1).findLastIndex((token) => token.type === 'heading');
  return {
    title: tokens[0].text,
    body: blocks.slice(0, lastHeading),
    ending: blocks.slice(lastHeading),
    sentences: tokens.flatMap(sentencesOf),
    pictures: Object.fromEntries(blocks.filter(({ file }) => file).map(({ file }) => [file, colours[file]])),
  };
}

/** @param {Token} token */
function pictureIn(token) {
  return token.tokens?.find((child) => child.type === 'image');
}

/** @param {Token} token @returns {Block} */
function blockOf(token) {
  const picture = pictureIn(token);
  if (!picture) return { html: marked.parser([token]) };
  return { file: picture.href.replace('pictures/', ''), alt: picture.text, width, height };
}

/** @param {Token} token @returns {string[]} */
function sentencesOf(token) {
  if (token.type === 'table') return [token.header, ...token.rows].map((row) => row.map(({ text }) => text).join(' '));
  if (token.type === 'list') return token.items.map((item) => item.text);
  if (token.type === 'code') return token.text.split('\n').filter((line) => /\w/.test(line));
  return pictureIn(token) ? [] : token.text.replaceAll('\n', ' ').split(/(?<=\.) /);
}
