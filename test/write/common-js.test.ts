import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../../lib/local/paths.ts';

// Jest runs CommonJS in a sandbox where `import()` throws, unless Node is given an experimental flag.
test('the CommonJS build loads nothing with import()', () => {
  const files = globSync(join(ROOT, 'dist/package/lib/**/*.cjs'));
  expect(files.length).toBeGreaterThan(50);
  expect(files.filter((file) => /(?<!=> |[\w.])import\(/.test(readFileSync(file, 'utf8')))).toEqual([]);
});
