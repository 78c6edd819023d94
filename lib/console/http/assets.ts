import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Refusal } from './refusal.ts';

/** All that the page consists of. No other path leads to a file. */
const ASSETS = new Map([
  ['/', { file: 'index.html', type: 'text/html' }],
  ['/main.js', { file: 'main.js', type: 'text/javascript' }],
  ['/main.css', { file: 'main.css', type: 'text/css' }],
  ['/icon.svg', { file: 'icon.svg', type: 'image/svg+xml' }],
]);

export interface Content {
  readonly type: string;
  readonly text: string;
}

export async function readAsset(path: string): Promise<Content> {
  const asset = ASSETS.get(path);
  if (!asset) throw new Refusal(404, 'There is no such page.');
  const root = dirname(createRequire(import.meta.url).resolve('dynamodb-outbox/package.json'));
  try {
    return { type: asset.type, text: await readFile(join(root, 'dist', 'console', asset.file), 'utf8') };
  } catch {
    throw new Refusal(503, 'The page has not been built. In a checkout of dynamodb-outbox, run "npm run build".');
  }
}
