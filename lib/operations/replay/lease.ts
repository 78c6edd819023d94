import { OutboxError } from '../../events/errors.ts';
import type { ReplayJob, ReplayRecord } from '../../store/subscriptions/admin-store.ts';
import type { Feeder } from '../target/feeder.ts';

export const LEASE_MS = 60_000;
const RENEW_EVERY_MS = 10_000;

/** Stores the job as it now stands. Throws if another process has taken it over. */
export type SaveJob = (job: ReplayJob) => Promise<void>;

/**
 * Holds a subscription's one replay for as long as `work` runs. A paused consumer drops messages only while the lease
 * lasts. After that it fails them, so a rebuild that died sets off the queue's alarms.
 */
export async function withLease(
  { admin, clock }: Feeder,
  subscription: string,
  start: { readonly job: ReplayJob; readonly replacing?: ReplayRecord },
  work: (save: SaveJob) => Promise<void>,
): Promise<void> {
  const owner = clock.uuid();
  let { job } = start;
  let revision = 0;
  let writes: Promise<unknown> = Promise.resolve();

  // One write at a time, so that a renewal cannot bring back an earlier phase.
  const write = (from: string | undefined, leaseMs: number): Promise<void> => {
    const next = writes.then(async () => {
      const record = { job, owner, leaseUntil: clock.now() + leaseMs, revision: ++revision };
      if (await admin.saveReplay(subscription, record, from)) return;
      throw new OutboxError('UNAVAILABLE', `Another replay of ${subscription} has started. Let that one finish.`);
    });
    writes = next.catch(() => {});
    return next;
  };

  await write(start.replacing?.owner, LEASE_MS);
  const renew = (): void => {
    write(owner, LEASE_MS).catch(() => {});
    stopRenewing = clock.after(RENEW_EVERY_MS, renew);
  };
  let stopRenewing = clock.after(RENEW_EVERY_MS, renew);
  try {
    await work((next) => {
      job = next;
      return write(owner, LEASE_MS);
    });
  } catch (error) {
    stopRenewing();
    // If this fails too, the lease runs out by itself.
    await write(owner, -LEASE_MS).catch(() => {});
    throw error;
  }
  stopRenewing();
  await writes;
  await admin.endReplay(subscription, owner);
}
