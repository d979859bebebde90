// The app that the server renders and the browser takes over. The article's ending is always fetched.

import { Suspense, lazy, useEffect, useState } from 'react';

/** @import { Article, Block } from '../../pages.js' */

const Started = lazy(() => import('./started.jsx'));

/** Without `rendered`, it starts as an empty shell. @param {{ name: string, cdn: string, rendered?: Article }} props */
export function App({ name, cdn, rendered }) {
  const [fetched, setFetched] = useState();
  useEffect(() => {
    fetch(`/api/${name}`).then(async (reply) => setFetched(await reply.json()));
  }, [name]);
  const article = fetched ?? rendered;
  return (
    <>
      <header>Practice App</header>
      <main>
        {article && (
          <article>
            <h1>{article.title}</h1>
            <Blocks blocks={article.body} cdn={cdn} />
            {fetched && (
              <Suspense>
                <Blocks blocks={fetched.ending} cdn={cdn} />
                <Started />
              </Suspense>
            )}
          </article>
        )}
        {!fetched && <p role="status">Loading…</p>}
      </main>
    </>
  );
}

/** @param {{ blocks: Block[], cdn: string }} props */
function Blocks({ blocks, cdn }) {
  return blocks.map(({ html, file, ...picture }, at) =>
    html ? (
      <div key={at} dangerouslySetInnerHTML={{ __html: html }} />
    ) : (
      <img key={at} className="lazy" data-src={`${cdn}/pictures/${file}`} {...picture} />
    ),
  );
}
