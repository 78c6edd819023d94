import { assertKey } from '../../events/key.ts';
import type { ReplayJob, ReplayRecord } from '../../store/subscriptions/admin-store.ts';
import { timeOf } from '../dead/selection.ts';
import { toIso } from '../inspect/logged-event.ts';
import type { Feeder } from '../target/feeder.ts';
import { invalid } from '../target/find-outbox.ts';
import { LEASE_MS } from './lease.ts';

export interface ReplayRequest {
  readonly subscription: string;
  /** Only events from this time on. */
  readonly since?: Date;
  /** Only this key. */
  readonly key?: string;
  /**
   * Makes the replay a rebuild. It is called while the subscription is paused and no handler is running, and must
   * delete all that the handlers have written. It is called again if a rebuild that stopped during it is resumed.
   */
  readonly empty?: () => unknown;
  /** Go on with the replay that stopped half-way, with the `since` and `key` that it had. */
  readonly resume?: boolean;
  /** Count the events, and change nothing. */
  readonly dryRun?: boolean;
  /** `events` counts from 0 in each step. */
  readonly onProgress?: (progress: { step: 'pausing' | 'emptying' | 'rewinding' | 'sending'; events: number }) => void;
  /** Stops the replay at its next checkpoint, from which it can be resumed at once. */
  readonly signal?: AbortSignal;
}

/** The job that a request asks for, given the one that has not ended, if any. */
export function jobFor({ clock }: Feeder, name: string, request: ReplayRequest, unfinished?: ReplayRecord): ReplayJob {
  const { key, empty, resume } = request;
  const since = timeOf('since', request.since);
  const isNarrowed = since !== undefined || key !== undefined;
  if (key !== undefined) assertKey(key, 'replay');
  if (since !== undefined && since > clock.now())
    throw invalid(`${toIso(since)} is in the future. Give an earlier time.`);
  if (empty !== undefined && typeof empty !== 'function') throw invalid('`empty` must be a function.');
  if (isNarrowed && resume) throw invalid('A resumed replay keeps its own --since and --key. Leave them out.');
  if (isNarrowed && empty) throw invalid('A rebuild takes the whole log. Leave out --since and --key.');
  if (unfinished) assertStopped(name, unfinished, clock.now());

  if (resume) {
    if (!unfinished) throw invalid(`${name} has no replay to resume.`);
    if (unfinished.job.phase !== 'emptying' || empty || request.dryRun) return unfinished.job;
    throw invalid(
      `The rebuild of ${name} stopped before its projection was empty. Run it again with --rebuild, or --cancel it.`,
    );
  }
  // A rebuild starts from nothing, so it makes up for whatever an earlier replay left undone.
  if (unfinished && !empty) {
    const when = toIso(unfinished.job.startedAt);
    throw invalid(`The replay of ${name} from ${when} stopped half-way. Finish it with --resume, or --cancel it.`);
  }
  return { id: clock.uuid(), startedAt: clock.now(), since, key, phase: empty ? 'emptying' : 'replaying' };
}

export function assertStopped(name: string, { leaseUntil }: ReplayRecord, now: number): void {
  if (leaseUntil <= now) return;
  throw invalid(
    `A replay of ${name} is running, or was killed within the last ${LEASE_MS / 1000} seconds. Wait for it.`,
  );
}
