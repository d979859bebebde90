// The parts of the page scripts that need no browser.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isoDate } from './find/stated.js';
import { numberIn } from './article/parts.js';
import { indexByRow } from './edges.js';
import { asUtf8, isMisreadUtf8 } from './encoding.js';
import { isFaint, parseColour } from './snapshot/colour.js';
import { isAbove } from './snapshot/order.js';
import { isTextTable } from './repairs/alignment.js';
import { suitsDesktop } from './media.js';

test('the index finds each overlapping rectangle once', () => {
  const things = [
    [0, 5000],
    [300, 310],
    [900, 910],
  ].map(([top, bottom]) => ({ edges: { left: 0, right: 9, top, bottom } }));
  assert.deepEqual(indexByRow(things)({ left: 0, right: 9, top: 200, bottom: 600 }), things.slice(0, 2));
});

test('a child lies over its context, and a higher context over both', () => {
  assert.deepEqual(
    [isAbove([1, 4, -1, 5], [1, 4]), isAbove([2, 1], [1, 4, 99, 5]), isAbove([1, 4], [1, 4]), isAbove([-1, 9], [-0.5])],
    [true, true, false, false],
  );
});

test('text is faint only if it cannot be read', () => {
  const cases = [
    ['rgb(0, 0, 0)', 'rgb(34, 34, 34)', true],
    ['rgb(238, 238, 238)', 'rgb(255, 255, 255)', true],
    ['rgba(0, 0, 0, 0.05)', 'rgb(255, 255, 255)', true],
    ['rgb(190, 190, 190)', 'rgb(255, 255, 255)', false],
    ['rgb(255, 0, 0)', 'rgb(0, 140, 0)', false],
  ];
  for (const [ink, ground, expected] of cases)
    assert.equal(isFaint(parseColour(ink), parseColour(ground)), expected, `${ink} on ${ground}`);
});

test('tables of text are told from code', () => {
  assert.ok(isTextTable('+----+----+\n| a  | b  |\n+----+----+'));
  assert.ok(isTextTable('NAME   READY  AGE   NODE\nweb    1/1    3d    one\nstore  0/1    12d   two'));
  assert.ok(!isTextTable('if (a) {\n    b = c;  // one\n    dd = e;  // two\n}\nreturn a || b;'));
});

test('UTF-8 read as Windows-1252 is told from true Windows-1252, and mended', () => {
  assert.equal(asUtf8('cafÃ© â€” ÐŸÑ\u0081 é'), 'café — Пс é');
  assert.deepEqual(['naÃ¯ve cafÃ© — é', 'naïve café', '„groß“ und schön', 'plain'].map(isMisreadUtf8), [
    true,
    false,
    false,
    false,
  ]);
});

test('media queries are tried at the width of a desktop', () => {
  const queries = [
    '(max-width: 760px)',
    'screen and (min-width: 64em)',
    '(width >= 1600px)',
    'not all and (min-width: 800px)',
  ];
  assert.deepEqual(queries.map(suitsDesktop), [false, true, false, false]);
});

test('an address is a later part only if it differs by its number alone', () => {
  const cases = [
    ['/story', '/story/2', 2],
    ['/story/', '/story/page/3/', 3],
    ['/story.html', '/story-2.html', 2],
    ['/read?id=7', '/read?id=7&page=2', 2],
    ['/story?page=1', '/story?page=2', 2],
    ['/read?id=7', '/read?id=2', undefined],
    ['/story', '/other/2', undefined],
    ['/2024/story', '/2024/story-of-2023', undefined],
  ];
  for (const [first, other, number] of cases)
    assert.equal(numberIn(`https://example.org${first}`, `https://example.org${other}`), number, other);
});

test('a date is given in ISO 8601, or not at all', () => {
  assert.deepEqual(['2024/3/9', '2024-03-09 08:00:00.5+01:00', '2024-13-40', 'Monday'].map(isoDate), [
    '2024-03-09',
    '2024-03-09T08:00:00+01:00',
    '',
    '',
  ]);
});
