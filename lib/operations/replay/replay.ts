import { describeError, OutboxError } from '../../events/errors.ts';
import { sleep } from '../../runtime/clock.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { isPaused, type ReplayJob } from '../../store/subscriptions/admin-store.ts';
import { describeStoppedReplay } from '../inspect/problems.ts';
import { viewOf } from '../log-walk/subscriber-view.ts';
import { explain } from '../target/explain-error.ts';
import type { Feeder } from '../target/feeder.ts';
import { invalid, subscriptionOf } from '../target/find-outbox.ts';
import { type SaveJob, withLease } from './lease.ts';
import { counting, fencing, replaying, rewinding, sending } from './passes.ts';
import { assertStopped, jobFor, type ReplayRequest } from './request.ts';
import { announce } from './rewind.ts';

/** For an invocation that began just as the pause was written. */
const PAUSE_MARGIN_MS = 1000;
const SIGNAL_CHECK_MS = 250;

export interface ReplayReport {
  readonly dryRun: boolean;
  readonly subscription: string;
  /** Put in the subscription's queue by this call. The consumer may still be working through them. */
  readonly events: number;
  /** Keys whose first events have expired, and that the replay therefore cannot give whole. Absent when there are none. */
  readonly partialKeys?: number;
}

export async function replay(site: Feeder, request: ReplayRequest): Promise<ReplayReport> {
  const subscription = subscriptionOf(site, request?.subscription);
  const { name } = subscription;
  await assertRunsNoSaga(site, name);
  const replacing = await site.admin.readReplay(name);
  const job = jobFor(site, name, request, replacing);
  if (!request.dryRun) return runJob(site, subscription, { job, replacing }, request);

  const view = await viewOf(site, subscription);
  const pass = job.phase === 'sending' ? sending : counting;
  let [events, partialKeys] = [0, 0];
  for await (const round of pass(site, view, isPaused(job) ? { ...job, checkpoint: undefined } : job)) {
    request.signal?.throwIfAborted();
    events += round.events;
    partialKeys += round.partialKeys;
    request.onProgress?.({ step: 'sending', events });
  }
  return { dryRun: true, subscription: name, events, ...(partialKeys > 0 && { partialKeys }) };
}

/** Rewinds nothing more, and sends what the positions lack: messages that a pause dropped, or a rewound key's. */
export async function cancelReplay(
  site: Feeder,
  request: Pick<ReplayRequest, 'subscription' | 'onProgress' | 'signal'>,
): Promise<ReplayReport> {
  const subscription = subscriptionOf(site, request?.subscription);
  const { name } = subscription;
  const replacing = await site.admin.readReplay(name);
  if (!replacing) throw invalid(`${name} has no replay to cancel.`);
  assertStopped(name, replacing, site.clock.now());
  const { id, startedAt, key, phase } = replacing.job;
  if (phase === 'rewinding' || phase === 'sending') {
    throw invalid(`Cancelling would leave ${name} without events that it needs. Finish the replay with --resume.`);
  }
  return runJob(site, subscription, { job: { id, startedAt, key, phase: 'sending' }, replacing }, request);
}

/** An instance that has expired would start again, and send every one of its commands a second time. */
async function assertRunsNoSaga({ store }: Feeder, name: string): Promise<void> {
  const { sagas = [] } = (await store.readPositions(name, [])).record.terms ?? {};
  if (sagas.length === 0) return;
  throw invalid(
    `${name} runs the saga ${sagas.join(' and ')}, and a replay or rebuild would send its commands again. For a stuck instance, run "outbox sagas list --stuck". Move other handlers to a subscription of their own.`,
  );
}

async function runJob(
  site: Feeder,
  subscription: SubscriptionManifest,
  start: Parameters<typeof withLease>[2],
  { empty, onProgress, signal, resume }: ReplayRequest,
): Promise<ReplayReport> {
  const { clock } = site;
  const { name, functionTimeoutSeconds } = subscription;
  let { job } = start;
  let [events, partialKeys] = [0, 0];

  const run = async (
    pass: typeof sending,
    step: 'pausing' | 'rewinding' | 'sending',
    save?: SaveJob,
  ): Promise<void> => {
    events = 0;
    for await (const round of pass(site, await viewOf(site, subscription), job)) {
      signal?.throwIfAborted();
      await save?.({ ...job, checkpoint: round.checkpoint });
      events += round.events;
      if (save) partialKeys += round.partialKeys;
      if (step !== 'pausing') onProgress?.({ step, events });
    }
  };

  // Code of release 0.1.0 knows no fence, and no fence holds back an effect outside DynamoDB.
  const waitOutHandlers = async (): Promise<void> => {
    const until = clock.now() + functionTimeoutSeconds * 1000 + PAUSE_MARGIN_MS;
    for (; clock.now() < until; signal?.throwIfAborted())
      await sleep(clock, Math.min(SIGNAL_CHECK_MS, until - clock.now()));
  };

  await withLease(site, name, start, async (save) => {
    const enter = async (phase: ReplayJob['phase']): Promise<void> => {
      job = { ...job, phase, checkpoint: undefined };
      await save(job);
    };
    let isUsersCode = false;
    try {
      if (job.phase === 'emptying' || (job.phase === 'replaying' && !resume)) await announce(site, subscription, job);
      if (job.phase === 'emptying') {
        onProgress?.({ step: 'pausing', events: 0 });
        await waitOutHandlers();
        await run(fencing, 'pausing');
        // The pause must still be this process's when the projection goes.
        await save(job);
        onProgress?.({ step: 'emptying', events: 0 });
        isUsersCode = true;
        await empty?.();
        isUsersCode = false;
        await enter('rewinding');
      }
      // Every position goes back before the pause ends. Otherwise a new event could be applied, and then again.
      if (job.phase === 'rewinding') await run(rewinding, 'rewinding', save).then(() => enter('sending'));
      await run(job.phase === 'replaying' ? replaying : sending, 'sending', save);
    } catch (error) {
      const cause = signal?.aborted ? 'Interrupted' : isUsersCode ? describeError(error) : explain(error).message;
      const message = `${cause.replace(/\.$/, '')}. ${describeStoppedReplay(name, job.phase)}`;
      throw new OutboxError('UNAVAILABLE', message, { cause: error });
    }
  });
  return { dryRun: false, subscription: name, events, ...(partialKeys > 0 && { partialKeys }) };
}
