import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { fstatSync, readFileSync, type Stats } from 'node:fs';
import { relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { watch } from 'chokidar';
import type { Session } from './session.ts';
import { watchedFiles } from './watched-files.ts';

/** Saving all files, or switching branches, is one change. */
const QUIET_MS = 300;

export interface Watcher extends AsyncDisposable {
  /** Waits for files to have changed since the last call. It gives none once the signal aborts. */
  next(): Promise<string[]>;
}

export async function watchApps(
  apps: readonly { readonly cwd: string }[],
  { startedAt, report, signal }: Pick<Session, 'startedAt' | 'report' | 'signal'>,
): Promise<Watcher> {
  const touched = new Set<string>();
  const digests = new Map<string, string>();
  const ownOutput = [process.stdout, process.stderr].map(({ fd }) => fd !== undefined && identity(fstatSync(fd)));

  const watchers = [...new Set(apps.map(({ cwd }) => cwd))].map(async (cwd) => {
    const { roots, isExcluded, isIncluded } = watchedFiles(cwd);
    let isReady = false;
    const watcher = watch(roots, { ignored: isExcluded, alwaysStat: true, ignorePermissionErrors: true })
      .on('all', (event, path, stats) => {
        // With `outbox dev > out`, each line would otherwise be a change.
        if (event.endsWith('Dir') || !isIncluded(path) || (stats && ownOutput.includes(identity(stats)))) return;
        // The first listing shows what was saved during the first deploy.
        if (isReady || (stats?.mtimeMs ?? 0) > startedAt) touched.add(path);
      })
      .on('error', (error) => report(`Some files are not watched: ${(error as Error).message}`));
    await once(watcher, 'ready').catch(() => {});
    isReady = true;
    return watcher;
  });
  const running = await Promise.all(watchers);

  /** A build that writes the same files at each synth must not start the next one. */
  const hasChanged = (path: string): boolean => {
    const last = digests.get(path);
    return digests.set(path, digestOf(path)).get(path) !== last;
  };

  return {
    async next(): Promise<string[]> {
      while (!signal.aborted) {
        const before = touched.size;
        await sleep(QUIET_MS, undefined, { signal }).catch(() => {});
        if (touched.size > before) continue;
        const changed = [...touched].filter(hasChanged).map((path) => relative('.', path));
        touched.clear();
        if (changed.length > 0) return changed;
      }
      return [];
    },
    [Symbol.asyncDispose]: async () => void (await Promise.all(running.map((watcher) => watcher.close()))),
  };
}

function identity({ dev, ino }: Stats): string {
  return `${dev} ${ino}`;
}

function digestOf(path: string): string {
  try {
    return createHash('sha256').update(readFileSync(path)).digest('hex');
  } catch {
    return 'gone';
  }
}
