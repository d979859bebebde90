// Ends each article with a sentence that appears only after hydration, and loads the analytics tag.

import useIsBrowser from '@docusaurus/useIsBrowser';
import { useEffect } from 'react';

export default function Footer() {
  useEffect(() => {
    const src = `https://adverts.localhost:${location.port}/analytics.js`;
    document.head.append(Object.assign(document.createElement('script'), { type: 'module', src }));
  }, []);
  return useIsBrowser() && <p>The scripts of this page have run.</p>;
}
