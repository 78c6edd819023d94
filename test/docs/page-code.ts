import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { LOCAL } from '../../lib/local/paths.ts';
import { codeBlocks, readPage } from './pages.ts';

/** Writes out the blocks of a page that name their file, as they stand, so that a test can import and run them. */
export function codeOf(page: string) {
  mkdirSync(LOCAL, { recursive: true });
  const folder = mkdtempSync(join(LOCAL, 'page-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const { file, code } of codeBlocks(readPage(page))) if (file) writeFileSync(join(folder, file), code);
  return { folder, load: (file: string) => import(join(folder, file)) };
}
