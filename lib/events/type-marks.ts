import type { CloudEvent } from './cloud-event.ts';

/**
 * For some of a key's events, the last sequence of each type among them. The entry `*` says that events up to its
 * sequence may be of any type. Marks can therefore be vague, but never leave an event out.
 */
export type TypeMarks = ReadonlyMap<string, number>;

export const ANY_TYPE = '*';
/** Stands in the place of an event that an operator skipped, so that nobody waits for it. */
export const SKIPPED_MARK = '!';
export const NO_MARKS: TypeMarks = new Map();

/** Keeps a head or a position within one write unit. */
const MAX_LENGTH = 512;
const ENTRY = /^([^=]+)=(\d{1,16})$/;

/** Marks that know nothing of the events up to a sequence. */
export function vagueThrough(sequence: number): TypeMarks {
  return sequence > 0 ? new Map([[ANY_TYPE, sequence]]) : NO_MARKS;
}

/** Where the result would be too long, its oldest entries give way to `*`. */
export function withMarks(marks: TypeMarks, more: Iterable<readonly [string, number]>): TypeMarks {
  const merged = new Map(marks);
  for (const [type, sequence] of more) merged.set(type, Math.max(sequence, merged.get(type) ?? 0));
  const kept = new Map<string, number>();
  let length = 0;
  for (const [type, sequence] of [...merged].sort((a, b) => b[1] - a[1])) {
    length += `${type}=${sequence},`.length;
    if (type === ANY_TYPE || length > MAX_LENGTH) return sequence > 0 ? kept.set(ANY_TYPE, sequence) : kept;
    kept.set(type, sequence);
  }
  return kept;
}

/** The last sequence that is, or may be, of a type that passes the test. 0 when there is none. */
export function lastMarked(marks: TypeMarks, test: (type: string) => boolean): number {
  let last = 0;
  for (const [type, sequence] of marks) if (sequence > last && (type === ANY_TYPE || test(type))) last = sequence;
  return last;
}

/** Such as `order.paid=7,order.placed=5,*=4`. No type holds `=` or `,`. */
export function formatMarks(marks: TypeMarks): string {
  return Array.from(marks, ([type, sequence]) => `${type}=${sequence}`).join(',');
}

/** Undefined for anything that `formatMarks` could not have written. */
export function parseMarks(text: unknown): TypeMarks | undefined {
  if (typeof text !== 'string' || text.length > 2 * MAX_LENGTH) return undefined;
  const marks = new Map<string, number>();
  for (const entry of text === '' ? [] : text.split(',')) {
    const [, type, sequence] = ENTRY.exec(entry) ?? [];
    if (type === undefined) return undefined;
    marks.set(type, Number(sequence));
  }
  return marks;
}

/** What an event says of the types before it. One from release 0.1.0 says nothing. */
export function typesBefore({ lasttypes }: Pick<CloudEvent, 'lasttypes'>, sequence: number): TypeMarks {
  return parseMarks(lasttypes) ?? vagueThrough(sequence - 1);
}
