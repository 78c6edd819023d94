import type { CloudEvent } from './cloud-event.ts';
import { parseMarks } from './type-marks.ts';

/** Where a restored table's history of a key parts from that of the table which it was restored from. */
export interface Fork {
  readonly origin: string;
  /** The last sequence that the two share. */
  readonly through: number;
}

export function formatFork({ origin, through }: Fork): string {
  return `${origin}=${through}`;
}

export function forkOf({ restoredfrom }: Pick<CloudEvent, 'restoredfrom'>): Fork | undefined {
  const [entry] = parseMarks(restoredfrom) ?? [];
  return entry && { origin: entry[0], through: entry[1] };
}
