// An article whose ending is streamed after the rest, with pictures that Next resizes and loads lazily.

import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import Image from 'next/image';
import { notFound } from 'next/navigation';
import { Suspense } from 'react';
import { Started } from './started.jsx';

/** @import { Block } from '../../../../pages.js' */

const QUERY_MS = 200;
const articles = JSON.parse(readFileSync('articles.json', 'utf8'));

/** @param {{ params: Promise<{ name: string }> }} props */
export default async function Page({ params }) {
  const { name } = await params;
  if (!Object.hasOwn(articles, name)) notFound();
  const { title, body, ending } = articles[name];
  return (
    <article>
      <title>{title}</title>
      <h1>{title}</h1>
      <Blocks blocks={body} />
      <Suspense fallback={<p>Loading…</p>}>
        <Slow>
          <Blocks blocks={ending} />
          <Started />
        </Slow>
      </Suspense>
    </article>
  );
}

/** @param {{ children: import('react').ReactNode }} props */
async function Slow({ children }) {
  await sleep(QUERY_MS);
  return children;
}

/** @param {{ blocks: Block[] }} props */
function Blocks({ blocks }) {
  return blocks.map(({ html, file, ...picture }, at) =>
    html ? (
      <div key={at} dangerouslySetInnerHTML={{ __html: html }} />
    ) : (
      <Image key={at} src={`/pictures/${file}`} {...picture} />
    ),
  );
}
