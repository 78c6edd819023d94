import type { CloudEvent } from '../../events/cloud-event.ts';
import { describeError, shorten } from '../../events/errors.ts';
import { backoffMs, sleep, within } from '../../runtime/clock.ts';
import { wireFormOf } from '../../store/log.ts';
import { type EventStatus, keyOf, type Publication, type StoredEvent, waitingSince } from '../../store/records.ts';
import { addSample } from '../../telemetry/sample.ts';
import type { PublishFailure } from '../config/options.ts';
import { expiryOf, policyOf } from '../config/policy.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { sendToAll } from './attempt.ts';

/** An event's first attempts follow each other inside one invocation. Later ones are left to the sweeper. */
const QUICK_ATTEMPTS = 3;
const MAX_INLINE_WAIT_MS = 1000;
/** Retries start at random within this, so that an event which spoils whole calls does not keep the same company. */
const RETRY_SPREAD_MS = 100;
/** A hook that hangs must not hold up the key, or the stream. */
const MAX_HOOK_MS = 1000;

/** Why a key cannot go on in this invocation. */
export type Halt = 'dead' | 'delayed' | 'backing-off' | 'unfinished';

/** Why an event whose turn has come cannot be sent now, if it cannot. */
export function haltOf({ clock, stopAt }: Run, event: EventStatus): Halt | undefined {
  if (event.state === 'dead') return 'dead';
  const now = clock.now();
  if (now >= stopAt) return 'unfinished';
  if (sendableAt(event) <= Math.min(now + MAX_INLINE_WAIT_MS, stopAt)) return undefined;
  return event.attempts > 0 ? 'backing-off' : 'delayed';
}

/** The commit time plays no part: it comes from the writer's clock. */
function sendableAt({ attempts, dueAt = 0, deliverAt = 0 }: EventStatus): number {
  return Math.max(deliverAt, attempts > 0 ? dueAt : 0);
}

/** Sends an event whose turn has come to all its destinations. Returns the mark to write, or why its key must wait. */
export async function publishEvent(run: Run, stored: StoredEvent): Promise<Publication | Halt> {
  const halt = haltOf(run, stored);
  if (halt) return halt;
  const { clock, tally } = run;

  let wire: CloudEvent;
  try {
    wire = wireFormOf(stored);
  } catch (error) {
    return giveUp(run, { ...stored, lastError: describeError(error) }, undefined, []);
  }
  const { publishers, policy } = run.routing.of(wire.type);
  if (publishers.length === 0) {
    const lastError = shorten(`No route matches the type ${wire.type}. Add one, then redrive the event.`);
    return giveUp(run, { ...stored, lastError }, wire, []);
  }

  if (stored.attempts > 0) await sleep(clock, clock.random() * RETRY_SPREAD_MS);
  for (let event = stored; ; ) {
    while (clock.now() < sendableAt(event)) await sleep(clock, sendableAt(event) - clock.now());
    const attempt = await sendToAll(run, event, wire, publishers, policy);
    if (!attempt) {
      if (event !== stored) await run.store.markFailed(event, event, event.dueAt ?? 0);
      return 'unfinished';
    }
    const now = clock.now();
    if (event.attempts > 0) tally.retried++;

    if (attempt.failed.length === 0) {
      addSample(tally.lagsMs, ++tally.published, Math.max(0, now - waitingSince(event)));
      const { log, sequence } = event;
      const { attempts, lastError } = attempt.record;
      return { log, sequence, attempts, lastError, publishedAt: now, expiresAt: expiryOf(policy, now) };
    }
    tally.failed++;
    event = { ...event, ...attempt.record };
    if (attempt.refused || (event.attempts >= policy.maxAttempts && !attempt.interrupted)) {
      return giveUp(run, event, wire, attempt.failed);
    }
    const dueAt = now + backoffMs(clock, event.attempts, policy.baseDelayMs, policy.maxDelayMs);
    event = { ...event, dueAt };
    const again = event.attempts < QUICK_ATTEMPTS && !haltOf(run, event);
    if (!again) await run.store.markFailed(event, event, dueAt);
    await report(run, { ...failureOf(event, wire, attempt.failed), dead: false });
    if (!again) return 'backing-off';
  }
}

/** The copy goes first: a crash between the two steps gives a second copy, never a dead event without one. */
async function giveUp(
  run: Run,
  event: StoredEvent,
  wire: CloudEvent | undefined,
  destinations: readonly string[],
): Promise<Halt> {
  const { clock, store } = run;
  const { log, sequence, body } = event;
  const failure = failureOf(event, wire, destinations);
  try {
    await run.copyDeadEvent({
      v: 1,
      deadAt: new Date(clock.now()).toISOString(),
      ...failure,
      item: { log, sequence },
      body,
    });
  } catch (error) {
    run.onError(error);
    const lastError = shorten(`The dead-letter queue took no copy (${describeError(error)}) after: ${failure.reason}`);
    const attempts = Math.max(1, event.attempts);
    const { maxDelayMs } = policyOf(run.options, wire?.type);
    await store.markFailed(event, { ...event, attempts, lastError }, clock.now() + Math.min(maxDelayMs, 30_000));
    return 'backing-off';
  }
  if (!(await store.markDead(event, event, clock.now()))) return 'unfinished';
  run.tally.dead++;
  await report(run, { ...failure, dead: true });
  return 'dead';
}

function report({ clock, onFailure }: Run, failure: PublishFailure): Promise<void> {
  return within(clock, MAX_HOOK_MS, onFailure(failure), () => undefined);
}

function failureOf(
  event: StoredEvent,
  wire: CloudEvent | undefined,
  destinations: readonly string[],
): Omit<PublishFailure, 'dead'> {
  const key = keyOf(event.log);
  return {
    event: { id: wire?.id, type: wire?.type, ...(key !== undefined && { key, sequence: event.sequence }) },
    destinations,
    reason: event.lastError ?? '',
    attempts: event.attempts,
  };
}
