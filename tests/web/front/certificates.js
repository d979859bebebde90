// A certificate authority for one run. Chrome caches nothing from a site whose certificate it only tolerates, so the
// authority is really trusted, but only by a Chrome that is given the home folder made here.

import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';

const NEW_CERTIFICATE = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 7';

/**
 * Each host has its own certificate, or Chrome would send all their requests over one connection.
 * @param {string[]} hosts
 * @param {string} folder
 */
export function certify(hosts, folder) {
  /** @param {string} program @param {string} words */
  const run = (program, words) => execFileSync(program, words.split(' '), { cwd: folder, stdio: 'pipe' });
  run('openssl', `${NEW_CERTIFICATE} -subj /CN=practice-web -keyout authority.key -out authority.crt`);
  mkdirSync(`${folder}/home/.pki/nssdb`, { recursive: true });
  run('certutil', '-d sql:home/.pki/nssdb -N --empty-password');
  run('certutil', '-d sql:home/.pki/nssdb -A -n practice-web -t C,, -i authority.crt');

  const contexts = hosts.map((host) => {
    const signed = '-CA authority.crt -CAkey authority.key -addext basicConstraints=CA:FALSE';
    const named = `-subj /CN=${host} -addext subjectAltName=DNS:${host}`;
    const cert = run('openssl', `${NEW_CERTIFICATE} ${signed} ${named} -keyout ${host}.key`);
    return [host, createSecureContext({ cert, key: readFileSync(`${folder}/${host}.key`) })];
  });
  return { home: `${folder}/home`, contexts: Object.fromEntries(contexts) };
}
