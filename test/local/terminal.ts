import { execFileSync, type SpawnOptions, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inject, onTestFinished } from 'vitest';
import { LOCAL } from '../../lib/local/paths.ts';
import { killGroup } from '../../lib/local/process-group.ts';

export function scratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'outbox-local-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Has `outbox dev` start an emulator of its own, from the checkout's install and not from the user's cache. */
export function ownEmulator() {
  const cache = mkdtempSync(join(inject('runFolder'), 'cache-'));
  mkdirSync(LOCAL, { recursive: true });
  symlinkSync(LOCAL, join(cache, 'dynamodb-outbox'));
  return { XDG_CACHE_HOME: cache, AWS_ENDPOINT_URL: '' };
}

/** Starts a command in a process group of its own, as a terminal does. */
export function terminal(command: string, args: string[], options: SpawnOptions) {
  const child = spawn(command, args, { ...options, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => (printed[name] += text));
  }
  let isClosed = false;
  let read = 0;
  const ended = once(child, 'close').then(([code]) => {
    isClosed = true;
    return { code, ...printed };
  });
  return {
    child,
    printed,
    ended,
    ctrlC: () => killGroup(child.pid, 'SIGINT'),
    close: () => isClosed || killGroup(child.pid),
    /** Waits for the pattern in what standard output has printed since the last match. */
    async shows(pattern: RegExp) {
      for (const deadline = Date.now() + 170_000; ; await sleep(100)) {
        const match = pattern.exec(printed.stdout.slice(read));
        if (match) {
          read += match.index + match[0].length;
          return match;
        }
        if (isClosed || Date.now() > deadline) throw new Error(`No ${pattern} in:\n${printed.stdout}${printed.stderr}`);
      }
    },
  };
}

/** The process and its descendants. */
export function familyOf(pid: number) {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' }).trim().split('\n');
  const pairs = rows.map((row) => row.trim().split(/\s+/).map(Number));
  const family = [pid];
  for (const member of family) family.push(...pairs.filter(([, parent]) => parent === member).map(([child]) => child));
  return family;
}

/** A zombie has ended: in a container, nothing may be there to collect it. */
export function isRunning(pid: number) {
  return /^[^Z]/.test(spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).stdout.trim());
}
