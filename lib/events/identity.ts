import { createHash } from 'node:crypto';
import type { CloudEvent } from './cloud-event.ts';

/** Eight characters. A hash is only ever compared with a few others, so 48 bits are plenty. */
export function shortHash(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, 8);
}

/** CloudEvents promises that an id is unique within its source, and no further. */
export function fingerprintOf({ source, id }: Pick<CloudEvent, 'source' | 'id'>): string {
  return shortHash(`${source}\n${id}`);
}

/** Names a table's log. A restore makes a table with another name, and so starts another history. */
export function originOf(tableName: string): string {
  return shortHash(tableName);
}
