import type { TypeMarks } from './type-marks.ts';

/** When the events that a key's marks name were committed, by sequence and to the second. */
export type MarkTimes = ReadonlyMap<number, number>;

/** Keeps a head within one write unit. */
const MAX_TIMES = 16;
const ENTRY = /^(\d{1,16})=([\da-z]{1,8})$/;

/** Such as `7=t7qk2o,5=t7qjzb`: seconds since 1970 in base 36, for the latest marks whose time is known. */
export function formatTimes(times: MarkTimes, marks: TypeMarks): string | undefined {
  const marked = new Set(marks.values());
  const entries = [...times]
    .filter(([sequence]) => marked.has(sequence))
    .sort((a, b) => b[0] - a[0])
    .slice(0, MAX_TIMES)
    .map(([sequence, timeMs]) => `${sequence}=${Math.floor(timeMs / 1000).toString(36)}`);
  return entries.join(',') || undefined;
}

/** An entry that cannot be read is left out, like one whose time is not known. */
export function parseTimes(text: unknown): Map<number, number> {
  const times = new Map<number, number>();
  for (const entry of typeof text === 'string' ? text.split(',', MAX_TIMES) : []) {
    const [, sequence, seconds] = ENTRY.exec(entry) ?? [];
    if (seconds) times.set(Number(sequence), Number.parseInt(seconds, 36) * 1000);
  }
  return times;
}
