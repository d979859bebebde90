// Starts the sites' own servers, and stops them.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen } from './server.js';

/** @typedef {{ cwd: string, env?: Record<string, string> }} Place */

const START_LIMIT_MS = 90_000;
const POLL_MS = 50;
const KEPT_OUTPUT = 4000;

/** @type {Set<import('node:child_process').ChildProcess>} */
const running = new Set();

/**
 * Starts a server on a free loopback port, and returns the port once it answers.
 * @param {(port: number) => string[]} command
 * @param {Place} place
 */
export async function startOnPort(command, place) {
  const probe = createServer();
  const port = await listen(probe);
  await once(probe.close(), 'close');
  await startProgram(command(port), place, { host: '127.0.0.1', port });
  return port;
}

/**
 * Starts a server, and waits until it takes connections at `address`.
 * @param {string[]} command
 * @param {Place} place
 * @param {import('node:net').NetConnectOpts} address
 */
export async function startProgram([program, ...words], { cwd, env }, address) {
  // In a process group of its own, so that its workers can be stopped with it.
  const child = spawn(program, words, { cwd, env: { ...process.env, ...env }, detached: true });
  let output = '';
  /** @param {unknown} text */
  const keep = (text) => (output = `${output}${text}`.slice(-KEPT_OUTPUT));
  child.stdout.on('data', keep);
  child.stderr.on('data', keep);
  running.add(child.on('error', keep).on('close', () => running.delete(child)));

  for (const limit = Date.now() + START_LIMIT_MS; running.has(child) && Date.now() < limit; await sleep(POLL_MS)) {
    if (await answers(address)) return;
  }
  throw new Error(`${program} did not start. Has tests/web/build been run?\n${output}`);
}

/** Their data is thrown away, so they need no orderly stop. */
export async function stopPrograms() {
  // A set's loop also visits a program that starts meanwhile.
  for (const child of running) {
    if (!child.pid) continue;
    process.kill(-child.pid, 'SIGKILL');
    await once(child, 'close');
  }
}

/** @param {import('node:net').NetConnectOpts} address */
async function answers(address) {
  const socket = connect(address);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
