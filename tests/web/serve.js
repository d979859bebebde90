// usage: node serve.js [quick]
// Runs the practice web until its input closes. Once all sites answer, it prints one line of JSON: see README.md.

import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { advertHosts } from './adverts/network.js';
import { certify } from './front/certificates.js';
import { files } from './front/files.js';
import { OPEN_TO_ALL, withHeaders } from './front/headers.js';
import { delayed } from './front/latency.js';
import { stopPrograms } from './front/programs.js';
import { front } from './front/server.js';
import { listPages } from './pages.js';
import { QUICK, SITES } from './sites/start.js';

const FAR_MS = 150;

const built = resolve(process.env.CARGO_TARGET_DIR ?? fileURLToPath(new URL('../../target', import.meta.url)), 'web');
const scratch = mkdtempSync(`${tmpdir()}/practice-web-`);

try {
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => once(process, signal));
  const stopped = Promise.race([once(process.stdin.resume(), 'end'), ...signals]);
  console.log(JSON.stringify(await start(process.argv[2] === 'quick' ? QUICK : Object.keys(SITES))));
  await stopped;
} catch (error) {
  console.error(error);
  process.exitCode = 1;
}
await stopPrograms();
rmSync(scratch, { recursive: true });
process.exit();

/** @param {string[]} sites */
async function start(sites) {
  const started = sites.map(async (site) => [`${site}.localhost`, await SITES[site](built, scratch)]);
  const hosts = {
    ...Object.fromEntries(await Promise.all(started)),
    ...advertHosts,
    'cdn.localhost': withHeaders(OPEN_TO_ALL, files(`${built}/cdn`)),
  };
  const { home, contexts } = certify(Object.keys(hosts), scratch);
  const near = await front(hosts, contexts);
  const doors = [
    { latency: 0, port: near },
    { latency: FAR_MS, port: await delayed(near, FAR_MS) },
  ];
  return {
    home,
    hosts: Object.keys(hosts),
    ports: doors.map(({ port }) => port),
    pages: listPages(built, sites, doors),
  };
}
