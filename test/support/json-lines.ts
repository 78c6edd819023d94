import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** What an emulator has noted in a file so far. A line that it is still writing is left out. */
export function readLines(folder: string, name: string) {
  const file = join(folder, name);
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
  return lines.map((line) => JSON.parse(line));
}
