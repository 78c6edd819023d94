import { readErasures } from '../../store/dynamo/erasures.ts';
import type { Log } from '../../store/records.ts';
import { toIso } from '../inspect/logged-event.ts';
import type { Site } from '../target/open-outbox.ts';

/** One erasure of a key. Times are ISO 8601. */
export interface Erasure {
  /** It was of every event up to this sequence. */
  readonly through: number;
  readonly reason: string;
  /** The ARN of the AWS identity that ran it. */
  readonly caller: string;
  readonly requestedBy?: string;
  readonly startedAt: string;
  /** Absent while it runs, or if it stopped half-way. */
  readonly finishedAt?: string;
}

export async function erasuresOf({ table }: Site, log: Log): Promise<Erasure[]> {
  return (await readErasures(table, log)).map(({ startedAt, finishedAt, ...record }) => ({
    ...record,
    startedAt: toIso(startedAt),
    finishedAt: toIso(finishedAt),
  }));
}
