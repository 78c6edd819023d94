import { describeError, shorten } from '../../events/errors.ts';
import type { StoredEvent } from '../../store/records.ts';
import { policyOf } from '../config/policy.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { failureOf, report } from './failures.ts';
import type { Halt } from './timing.ts';
import type { Hopeless, Outcome } from './try-to-send.ts';

/** The longest wait for another try at a dead-letter queue that took no copy. */
const MAX_COPY_DELAY_MS = 30_000;

/** Stores why an event was not published. Only for one whose turn has come, since a dead event can be skipped. */
export async function recordSetback(
  run: Run,
  sequence: number,
  outcome: Exclude<Outcome, { status: 'accepted' }>,
): Promise<Halt> {
  if (outcome.status === 'unsent') return { reason: 'unfinished', sequence };
  return outcome.status === 'failed' ? backOff(run, outcome.event) : giveUp(run, outcome);
}

async function backOff({ store }: Run, event: StoredEvent): Promise<Halt> {
  const { sequence, dueAt = 0 } = event;
  const recorded = await store.markFailed(event, event, dueAt);
  return { reason: 'backing-off', sequence, wakeAt: recorded ? dueAt : undefined };
}

/** The copy goes first: a crash between the two steps gives a second copy, never a dead event without one. */
async function giveUp(run: Run, { event, wire, destinations }: Hopeless): Promise<Halt> {
  const { clock, store } = run;
  const { log, sequence, body } = event;
  const failure = failureOf(event, wire, destinations);
  try {
    const deadAt = new Date(clock.now()).toISOString();
    await run.copyDeadEvent({ v: 1, deadAt, ...failure, item: { log, sequence }, body });
  } catch (error) {
    run.onError(error);
    const lastError = shorten(`The dead-letter queue took no copy (${describeError(error)}) after: ${failure.reason}`);
    const dueAt = clock.now() + Math.min(policyOf(run.options, wire?.type).maxDelayMs, MAX_COPY_DELAY_MS);
    return backOff(run, { ...event, attempts: Math.max(1, event.attempts), lastError, dueAt });
  }
  if (!(await store.markDead(event, event, clock.now()))) return { reason: 'unfinished', sequence };
  run.tally.dead++;
  await report(run, { ...failure, dead: true });
  return { reason: 'dead', sequence };
}
