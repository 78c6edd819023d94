import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';

/** The root of the checkout, or of the installed package. */
export const ROOT = dirname(createRequire(import.meta.url).resolve('dynamodb-outbox/package.json'));

/** What local runs leave in the checkout. Git ignores it, and it is safe to delete. */
export const LOCAL = join(ROOT, '.local');

/** What all of a user's projects share. It is safe to delete. */
export function userCache(): string {
  const chosen = process.env.XDG_CACHE_HOME;
  const usual = join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache');
  return join(chosen && isAbsolute(chosen) ? chosen : usual, 'dynamodb-outbox');
}
