import { setTimeout as delay } from 'node:timers/promises';
import { describeError, OutboxError } from '../../events/errors.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { isPaused, type ReplayJob, readReplay } from '../../store/dynamo/replays.ts';
import { describeStoppedReplay } from '../inspect/problems.ts';
import { inTurns } from '../paging/in-turns.ts';
import { explain } from '../target/explain-error.ts';
import { invalid, subscriptionOf } from '../target/find-outbox.ts';
import type { Site } from '../target/open-outbox.ts';
import { type SaveJob, withLease } from './lease.ts';
import { assertStopped, jobFor, type ReplayRequest } from './request.ts';
import { rewindRun, startOf } from './rewind.ts';
import { sendRun } from './send.ts';
import { walkRetained } from './walk.ts';

/** For an invocation that began just as the pause was written. */
const PAUSE_MARGIN_MS = 1000;

export interface ReplayReport {
  readonly dryRun: boolean;
  readonly subscription: string;
  /** Put in the subscription's queue by this call. The consumer may still be working through them. */
  readonly events: number;
}

export async function replay(site: Site, request: ReplayRequest): Promise<ReplayReport> {
  const subscription = subscriptionOf(site, request?.subscription);
  const { name, types } = subscription;
  const replacing = await readReplay(site.table, name);
  const job = jobFor(site, name, request, replacing);
  if (!request.dryRun) return runJob(site, subscription, { job, replacing }, request);

  let events = 0;
  for await (const { runs } of walkRetained(
    site.table,
    { ...job, types },
    isPaused(job) ? undefined : job.checkpoint,
  )) {
    request.signal?.throwIfAborted();
    events += runs.flat().length;
    request.onProgress?.({ step: 'sending', events });
  }
  return { dryRun: true, subscription: name, events };
}

/** Rewinds nothing more. A paused subscription has dropped messages, so it is sent its events again, as duplicates. */
export async function cancelReplay(
  site: Site,
  request: Pick<ReplayRequest, 'subscription' | 'onProgress' | 'signal'>,
): Promise<ReplayReport> {
  const subscription = subscriptionOf(site, request?.subscription);
  const { name } = subscription;
  const replacing = await readReplay(site.table, name);
  if (!replacing) throw invalid(`${name} has no replay to cancel.`);
  assertStopped(name, replacing, site.clock.now());
  const { id, startedAt, phase } = replacing.job;
  if (phase === 'rewinding' || phase === 'sending') {
    throw invalid(`Cancelling would leave ${name} without events that it needs. Finish the replay with --resume.`);
  }
  if (phase === 'replaying') {
    await withLease(site, name, { job: replacing.job, replacing }, async () => {});
    return { dryRun: false, subscription: name, events: 0 };
  }
  const job: ReplayJob = { id, startedAt, since: await startOf(site, subscription), phase: 'sending' };
  return runJob(site, subscription, { job, replacing }, request);
}

async function runJob(
  site: Site,
  subscription: SubscriptionManifest,
  start: Parameters<typeof withLease>[2],
  { empty, onProgress, signal }: ReplayRequest,
): Promise<ReplayReport> {
  const { name, types, queue, functionTimeoutSeconds } = subscription;
  const startAt = await startOf(site, subscription);
  let { job } = start;

  const walk = async (save: SaveJob): Promise<number> => {
    const step = job.phase === 'rewinding' ? 'rewinding' : 'sending';
    let events = 0;
    for await (const { runs, checkpoint } of walkRetained(site.table, { ...job, types }, job.checkpoint)) {
      signal?.throwIfAborted();
      await inTurns(runs, async (run) => {
        if (job.phase !== 'sending') await rewindRun(site, subscription, { job, startAt }, run);
        if (step === 'sending') await sendRun(site.sqs, queue.url, run);
      });
      await save({ ...job, checkpoint });
      events += runs.flat().length;
      onProgress?.({ step, events });
    }
    return events;
  };

  let events = 0;
  await withLease(site, name, start, async (save) => {
    const enter = async (phase: ReplayJob['phase']): Promise<void> => {
      job = { ...job, phase, checkpoint: undefined };
      await save(job);
    };
    let isUsersCode = false;
    try {
      if (job.phase === 'emptying') {
        onProgress?.({ step: 'pausing', events: 0 });
        await delay(functionTimeoutSeconds * 1000 + PAUSE_MARGIN_MS, undefined, { signal });
        onProgress?.({ step: 'emptying', events: 0 });
        isUsersCode = true;
        await empty?.();
        isUsersCode = false;
        await enter('rewinding');
      }
      // Every position goes back before the pause ends. Otherwise a new event could be applied, and then again.
      if (job.phase === 'rewinding') await walk(save).then(() => enter('sending'));
      events = await walk(save);
    } catch (error) {
      const cause = signal?.aborted ? 'Interrupted' : isUsersCode ? describeError(error) : explain(error).message;
      const message = `${cause.replace(/\.$/, '')}. ${describeStoppedReplay(name, job.phase)}`;
      throw new OutboxError('UNAVAILABLE', message, { cause: error });
    }
  });
  return { dryRun: false, subscription: name, events };
}
