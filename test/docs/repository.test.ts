import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../../lib/local/paths.ts';
import { linksOf } from './links.ts';
import { codeBlocks, manual, proseOf, readPage } from './pages.ts';

const OUR_PATH = /(?<=^|[\s`"])(?:bin|lib|lambdas|scripts|test|docs|\.ci)\/[\w./-]*(?=$|[\s`"])/gm;
/** In these pages' commands, a path is one of the reader's project. */
const READERS_PROJECT = ['docs/getting-started.md', 'docs/command.md'];

function missingPaths(pages: Record<string, string>) {
  return Object.entries(pages).flatMap(([page, markdown]) => {
    const commands = codeBlocks(markdown).filter(
      ({ language }) => language === 'sh' && !READERS_PROJECT.includes(page),
    );
    const text = [...(proseOf(markdown).match(/`[^`\n]+`/g) ?? []), ...commands.map(({ code }) => code)].join('\n');
    return (text.match(OUR_PATH) ?? []).flatMap((path) => (existsSync(join(ROOT, path)) ? [] : `${page}: ${path}`));
  });
}

test('every path of the repository that the manual names is there', () => {
  expect(missingPaths(manual())).toEqual([]);
  const page = '`lib/index.ts`, `lib/gone.ts`, `npm test -- test/gone`\n```sh\nnode scripts/gone.ts\n```';
  expect(missingPaths({ page })).toEqual(['page: lib/gone.ts', 'page: test/gone', 'page: scripts/gone.ts']);
});

test("the README's table lists every page", () => {
  const listed = linksOf('README.md', readPage('README.md').split('## Manual')[1]).map(({ path }) => path);
  const pages = Object.keys(manual()).filter((page) => /^docs\/(?!generated\/)/.test(page));
  expect(pages.filter((page) => !listed.includes(page))).toEqual([]);
});

test('the layers on the architecture page are those that are checked', () => {
  const rows = [...readPage('docs/architecture.md').matchAll(/^\| (\d+) \| (.+?) \|/gm)];
  const folders = rows.flatMap(([, layer, cell]) => cell.match(/(?<=lib\/)[\w-]+/g).map((name) => ({ name, layer })));
  const stated = folders.map(({ name, layer }) => {
    const below = folders.filter((other) => Number(other.layer) < Number(layer)).map((other) => other.name);
    return [name, new Set([name, ...below])];
  });

  const namesIn = (pattern: string) => /\((.+)\)/.exec(pattern)[1].split('|');
  const checked = createRequire(import.meta.url)('../../.dependency-cruiser.cjs')
    .forbidden.filter(({ name, to }) => name === 'layers' && to.path === '^lib/')
    .map(({ from, to }) => [namesIn(from.path)[0], new Set(namesIn(to.pathNot))]);
  expect(Object.fromEntries(stated)).toEqual(Object.fromEntries(checked));
});
