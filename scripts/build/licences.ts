import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Metafile } from 'esbuild';
import { ROOT } from '../../lib/local/paths.ts';

export const LICENCES_FILE = 'THIRD-PARTY-LICENSES.txt';

/** The licences of the packages that a bundle holds, which have to travel with their code. */
export function licences(...metafiles: Metafile[]): string {
  const folders = metafiles
    .flatMap(({ inputs }) => Object.keys(inputs))
    .flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const namesByText = new Map<string, string[]>();
  for (const folder of [...new Set(folders)].sort().map((path) => join(ROOT, path))) {
    const { name, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const text = files.map((file) => readFileSync(join(folder, file), 'utf8')).join('\n') || `Licence: ${license}`;
    namesByText.set(text, [...(namesByText.get(text) ?? []), name]);
  }
  return [...namesByText].map(([text, names]) => `==== ${names.join(', ')}\n\n${text.trim()}\n`).join('\n');
}
