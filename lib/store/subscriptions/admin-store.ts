import type { TypeMarks } from '../../events/type-marks.ts';
import type { EventRef, Log } from '../records.ts';
import type { CatchUpRecord, ConsumerFailure, Missed } from './records.ts';

/** A log, as its head describes it. */
export interface LogExtent {
  readonly log: Log;
  readonly lastSequence: number;
  readonly lastCommittedAt: number;
  readonly types?: TypeMarks;
  /** A scan that is given this goes on after this log. It survives JSON. */
  readonly cursor?: unknown;
}

/** A replay that has begun and not ended. It is stored, so that one which stops half-way is seen and can go on. */
export interface ReplayJob {
  readonly id: string;
  readonly startedAt: number;
  readonly since?: number;
  readonly key?: string;
  /**
   * A plain replay is `replaying` throughout: it rewinds each position just before it sends. A rebuild is paused while
   * `emptying` and `rewinding`, and then `sending` whatever the positions still lack.
   */
  readonly phase: 'replaying' | 'emptying' | 'rewinding' | 'sending';
  readonly checkpoint?: string;
}

export interface ReplayRecord {
  readonly job: ReplayJob;
  /** The process that last ran the job. */
  readonly owner: string;
  readonly leaseUntil: number;
  /** Counts the owner's writes. */
  readonly revision?: number;
}

export function isPaused({ phase }: Pick<ReplayJob, 'phase'>): boolean {
  return phase === 'emptying' || phase === 'rewinding';
}

export interface Rewind {
  readonly replayId: string;
  readonly replayedAt: number;
  readonly to: number;
  /** Whether a log that the subscription has never met gets the position too. It then begins after `to`. */
  readonly evenIfUnmet: boolean;
  readonly expiresAt?: number;
}

export interface Skip {
  readonly sequence: number;
  readonly eventId: string;
  readonly reason: string;
  readonly skippedAt: number;
}

/** All that an operator is shown of one subscription and one log. */
export interface Progress {
  readonly position?: number;
  /** The last failure, which may since have been overcome. */
  readonly failure?: ConsumerFailure;
  readonly skips: readonly Skip[];
}

/** What replays, audits and the catch-up need beyond a consumer's store. */
export interface AdminStore {
  /** One page of the table's logs, in no order. It may be empty and still have a cursor. `since` drops most older logs. */
  scanLogs(query: { cursor?: unknown; since?: number }): Promise<{ logs: LogExtent[]; cursor?: unknown }>;

  readReplay(subscription: string): Promise<ReplayRecord | undefined>;
  /** False when the job is no longer `from`'s. The pause is written with the job, so that neither outlives the other. */
  saveReplay(subscription: string, record: ReplayRecord, from: string | undefined): Promise<boolean>;
  endReplay(subscription: string, owner: string): Promise<boolean>;
  /** Never moves a position forward, and acts once for each replay however often it is called. */
  rewindPosition(subscription: string, log: Log, rewind: Rewind): Promise<void>;

  readProgress(subscription: string, log: Log): Promise<Progress>;
  /** Tells a subscription to pass over an event, and records why. `fingerprint` ties the skip to one source's event. */
  recordSkip(subscription: string, skip: EventRef & Skip & { readonly fingerprint?: string }): Promise<void>;

  /** Those that nobody has accepted yet. */
  readMissed(subscription: string, limit: number): Promise<Missed[]>;
  recordMissed(subscription: string, missed: Missed): Promise<void>;
  acceptMissed(subscription: string, missed: Missed, acceptance: { reason: string; now: number }): Promise<void>;

  /** Two runs may overlap, and the slower may set the record back. That only sends some events twice. */
  saveCatchUp(subscription: string, record: CatchUpRecord): Promise<void>;
  /** The JSON of the audit that has not finished, if any. */
  readAudit(): Promise<string | undefined>;
  saveAudit(state: string | undefined): Promise<void>;
}
