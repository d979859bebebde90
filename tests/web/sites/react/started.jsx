// A chunk that is loaded late. It starts the lazy loader, for by now all the pictures are in the page.

import { useEffect } from 'react';
import LazyLoad from 'vanilla-lazyload';

export default function Started() {
  useEffect(() => {
    const loader = new LazyLoad();
    return () => loader.destroy();
  }, []);
  return <p>The scripts of this page have run.</p>;
}
