import { createHash, randomUUID } from 'node:crypto';
import { existsSync, globSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from '../../lib/local/paths.ts';

/** File contents by path, relative to the part's folder. */
export type Files = Map<string, string>;

export const DIST = join(ROOT, 'dist');

/** `outbox dev` reads these from beside its code. */
export const EMULATOR_FILES = 'lib/local/emulator/*.{py,txt}';

const SOURCES = [
  'lib/**/*.ts',
  'lib/console/page/**/*.{tsx,css,html,svg}',
  EMULATOR_FILES,
  'lambdas/*.ts',
  'bin/outbox.ts',
  'scripts/build/*.ts',
  'package*.json',
  'tsconfig*.json',
];

/**
 * Brings dist/<part> up to date, unless it was built from these very sources.
 * Files are replaced one by one, and only if they differ, so builds may run beside each other and beside a synth.
 */
export async function refresh(part: string, build: () => Promise<Files>): Promise<void> {
  const folder = join(DIST, part);
  const stamp = join(DIST, `.${part}-sources`);
  const digest = digestSources();
  if (existsSync(folder) && read(stamp) === digest) return;

  const files = await build();
  rmSync(stamp, { force: true });
  for (const [path, text] of files) replace(join(folder, path), text);
  for (const path of globSync('**', { cwd: folder })) {
    const file = join(folder, path);
    if (!files.has(path) && statSync(file, { throwIfNoEntry: false })?.isFile()) rmSync(file, { force: true });
  }
  replace(stamp, digest);
}

function digestSources(): string {
  const hash = createHash('sha256');
  for (const path of globSync(SOURCES, { cwd: ROOT }).sort()) {
    hash.update(`${path}\0${read(join(ROOT, path))}\0`);
  }
  return hash.digest('hex');
}

function read(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

function replace(file: string, text: string): void {
  if (read(file) === text) return;
  mkdirSync(dirname(file), { recursive: true });
  const draft = join(DIST, `.draft-${randomUUID()}`);
  writeFileSync(draft, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  renameSync(draft, file);
}
