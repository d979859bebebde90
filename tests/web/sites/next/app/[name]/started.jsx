'use client';

import { useEffect, useState } from 'react';

/** A sentence that appears only after hydration. */
export function Started() {
  const [isHydrated, setHydrated] = useState(false);
  useEffect(() => setHydrated(true), []);
  return isHydrated && <p>The scripts of this page have run.</p>;
}
