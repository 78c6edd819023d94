import { rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { watchApps } from '../../lib/local/dev/watch.ts';
import { write } from '../package/project.ts';
import { scratch } from './terminal.ts';

async function watching(cwd: string, startedAt = Date.now() + 1000) {
  const watcher = await watchApps([{ cwd }], { startedAt, report: console.log, signal: AbortSignal.timeout(30_000) });
  onTestFinished(() => watcher[Symbol.asyncDispose]());
  /** All that changes until the last of these has. */
  return async (last: string) => {
    const seen = new Set<string>();
    while (!seen.has(last)) {
      const files = await watcher.next();
      if (files.length === 0) break;
      for (const file of files) seen.add(relative(cwd, file));
    }
    return [...seen].sort();
  };
}

test('with no settings, all counts but packages, output, logs and hidden files', async () => {
  const cwd = scratch();
  write(cwd, 'old.ts', '');
  const changesUpTo = await watching(cwd);
  for (const file of [
    'node_modules/a/i.js',
    'cdk.out/t.json',
    '.outbox/env',
    'dev.log',
    'lib/.a.ts.swp',
    'lib/new/a.ts',
  ]) {
    write(cwd, file, 'text');
  }
  expect(await changesUpTo('lib/new/a.ts')).toEqual(['lib/new/a.ts']);
  rmSync(join(cwd, 'old.ts'));
  expect(await changesUpTo('old.ts')).toEqual(['old.ts']);
});

test('cdk.json says what counts, beyond its own folder too', async () => {
  const cwd = join(scratch(), 'infra');
  const settings = { watch: { include: ['**', '../handlers'], exclude: ['cdk*.json', '**/*.js', 'test'] } };
  write(cwd, 'cdk.json', `\uFEFF${JSON.stringify(settings)}`);
  write(cwd, '../handlers/a.ts', '');
  const changesUpTo = await watching(cwd);
  for (const file of ['lib/a.js', 'test/a.ts', '../other.ts', '../handlers/a.ts']) write(cwd, file, 'text');
  expect(await changesUpTo('../handlers/a.ts')).toEqual(['../handlers/a.ts']);
  write(cwd, 'cdk.json', settings);
  expect(await changesUpTo('cdk.json')).toEqual(['cdk.json']);
});

test('a file saved during the first deploy counts, and one that a build writes again as it was does not', async () => {
  const cwd = scratch();
  write(cwd, 'dist/app.js', 'built');
  const changesUpTo = await watching(cwd, Date.now() - 10_000);
  expect(await changesUpTo('dist/app.js')).toEqual(['dist/app.js']);
  for (const file of ['dist/app.js', 'app.ts']) write(cwd, file, 'built');
  expect(await changesUpTo('app.ts')).toEqual(['app.ts']);
});
