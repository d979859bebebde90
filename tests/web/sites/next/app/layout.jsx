// What every page has: the bar, the consent manager and the tags.

import { headers } from 'next/headers';
import Script from 'next/script';

export const metadata = { icons: 'data:,' };

/** @param {{ children: import('react').ReactNode }} props */
export default async function Layout({ children }) {
  const { port } = new URL(`https://${(await headers()).get('host')}`);
  const [cdn, adverts] = ['cdn', 'adverts'].map((host) => `https://${host}.localhost:${port}`);
  return (
    <html lang="en">
      <body>
        <link rel="stylesheet" precedence="default" href={`${cdn}/site.css`} />
        <link rel="stylesheet" precedence="default" href={`${cdn}/cookieconsent.css`} />
        <header>Practice Magazine</header>
        <main>
          {children}
          <div className="slot" />
        </main>
        <Script src={`${cdn}/cookieconsent.js`} />
        <Script src={`${adverts}/auction.js`} type="module" strategy="lazyOnload" />
      </body>
    </html>
  );
}
