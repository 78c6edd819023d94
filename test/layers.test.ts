import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../lib/local/paths.ts';
import { readJson, write } from './package/project.ts';

const importing = (path: string) => `import { value as other } from '${path}'; export const value = other;`;
const importingType = (path: string) => `import type { Shape } from '${path}'; export type Other = Shape;`;
const LEAF = 'export const value = 1; export interface Shape {}';

const SOUND = {
  'lib/events/leaf.ts': LEAF,
  'lib/write/leaf.ts': importing('../events/leaf.ts'),
  'lib/relay/leaf.ts': LEAF,
  'lib/local/index.ts': LEAF,
  'lib/index.ts': importing('./write/leaf.ts'),
  'lambdas/shop/leaf.ts': importing('dynamodb-outbox'),
  'scripts/leaf.ts': LEAF,
  'bin/outbox.ts': importing('../lib/local/index.ts'),
};

/** Runs `npm run layers`, with the project's own rules, on a tree of just these files. */
function checkLayers(files: Record<string, string>) {
  const cwd = mkdtempSync(join(tmpdir(), 'outbox-layers-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const file of ['.dependency-cruiser.cjs', 'tsconfig.json', 'package.json']) {
    copyFileSync(join(ROOT, file), join(cwd, file));
  }
  for (const [file, code] of Object.entries(files)) write(cwd, file, code);
  const env = { ...process.env, NO_COLOR: '1', PATH: `${join(ROOT, 'node_modules/.bin')}:${process.env.PATH}` };
  const { status, stdout } = spawnSync('sh', ['-c', readJson(ROOT, 'package.json').scripts.layers], { cwd, env });
  const violations = [...String(stdout).matchAll(/^ *error ([\w-]+: \S+)/gm)].map(([, violation]) => violation);
  return { status, violations: violations.sort() };
}

test('the layer check passes a tree whose imports point down', () => {
  expect(checkLayers(SOUND)).toEqual({ status: 0, violations: [] });
});

test('the layer check fails on each kind of violation', () => {
  const wrong = {
    'no-cycle: lib/store/a.ts': importing('./b.ts'),
    'no-cycle: lib/store/type-a.ts': `${importingType('./type-b.ts')} export interface Shape {}`,
    'layers: lib/events/upward.ts': importing('../write/leaf.ts'),
    'layers: lib/events/type-only.ts': importingType('../relay/leaf.ts'),
    'layers: lib/write/sideways.ts': importing('../relay/leaf.ts'),
    'no-layer: lib/unlisted/file.ts': importing('../events/leaf.ts'),
    'package-alone: lib/cli/shop.ts': importing('../../lambdas/shop/leaf.ts'),
    'public-entry-points: lambdas/shop/internal.ts': importingType('../../lib/events/leaf.ts'),
    'public-entry-points: lambdas/shop/unexported.ts': importing('dynamodb-outbox/local'),
    'public-entry-points: lambdas/shop/by-path.ts': importing('../../lib/index.ts'),
    'public-entry-points: lambdas/shop/script.ts': importing('../../scripts/leaf.ts'),
  };
  const { status, violations } = checkLayers({
    ...SOUND,
    ...Object.fromEntries(Object.entries(wrong).map(([violation, code]) => [violation.split(' ')[1], code])),
    'lib/store/b.ts': importing('./a.ts'),
    'lib/store/type-b.ts': `${importingType('./type-a.ts')} export interface Shape {}`,
  });
  expect(violations).toEqual(Object.keys(wrong).sort());
  expect(status).not.toBe(0);
});
