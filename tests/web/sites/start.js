// How each site is started and served.

import { execFile } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { userInfo } from 'node:os';
import { promisify } from 'node:util';
import { files } from '../front/files.js';
import { ISOLATED, SECURE, WITH_POPUPS, withHeaders } from '../front/headers.js';
import { startOnPort, startProgram } from '../front/programs.js';
import { proxy } from '../front/proxy.js';

/** @import { Handler } from '../front/server.js' */

/** The sites that `build quick` makes. */
export const QUICK = ['django', 'react', 'mkdocs'];

/** @type {Record<string, (built: string, scratch: string) => Promise<Handler>>} */
export const SITES = {
  async django(built) {
    const gunicorn = [`${built}/python/bin/gunicorn`, '--threads=4', '--no-control-socket', 'wsgi'];
    const port = await startOnPort((port) => [...gunicorn, `--bind=127.0.0.1:${port}`], { cwd: `${built}/django` });
    return withHeaders(SECURE, proxy(port));
  },

  async react(built) {
    const port = await startOnPort((port) => [process.execPath, 'server.cjs', `${port}`], { cwd: `${built}/react` });
    const [pages, assets] = [proxy(port), files(`${built}/react`)];
    return withHeaders(SECURE, (request, response, url) =>
      (url.pathname.startsWith('/assets/') ? assets : pages)(request, response, url),
    );
  },

  async next(built) {
    const next = [process.execPath, 'node_modules/.bin/next', 'start', '--hostname=127.0.0.1'];
    const place = { cwd: `${built}/next`, env: { NEXT_TELEMETRY_DISABLED: '1' } };
    return withHeaders(WITH_POPUPS, proxy(await startOnPort((port) => [...next, `--port=${port}`], place)));
  },

  mkdocs: async (built) => withHeaders(ISOLATED, files(`${built}/mkdocs/site`)),

  docusaurus: async (built) => withHeaders(SECURE, files(`${built}/docusaurus/build`)),

  async wordpress(built, scratch) {
    const socket = await startDatabase(`${scratch}/database`);
    const place = { cwd: `${built}/wordpress`, env: { DATABASE_SOCKET: socket, PHP_CLI_SERVER_WORKERS: '4' } };
    await promisify(execFile)('php', ['install.php'], { ...place, env: { ...process.env, ...place.env } });
    const port = await startOnPort((port) => ['php', '-S', `127.0.0.1:${port}`, '-t', 'usr/share/wordpress'], place);
    return withHeaders(WITH_POPUPS, proxy(port));
  },
};

/** Starts an empty MariaDB that has no accounts and no port, and returns its socket. @param {string} folder */
async function startDatabase(folder) {
  mkdirSync(`${folder}/wordpress`, { recursive: true });
  const path = `${folder}/socket`;
  const own = ['--no-defaults', `--datadir=${folder}`, `--socket=${path}`, `--user=${userInfo().username}`];
  const command = ['mariadbd', ...own, '--skip-networking', '--skip-grant-tables', '--innodb-log-file-size=8M'];
  await startProgram(command, { cwd: folder, env: { PATH: `${process.env.PATH}:/usr/sbin` } }, { path });
  return path;
}
