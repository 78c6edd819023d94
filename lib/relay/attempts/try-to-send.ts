import type { CloudEvent } from '../../events/cloud-event.ts';
import { describeError, shorten } from '../../events/errors.ts';
import { backoffMs, sleep } from '../../runtime/clock.ts';
import { wireFormOf } from '../../store/log.ts';
import type { Publication, StoredEvent } from '../../store/records.ts';
import { expiryOf } from '../config/policy.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { sendToAll } from './attempt.ts';
import { failureOf, report } from './failures.ts';
import { haltOf, sendableAt } from './timing.ts';

/** An event's first attempts follow each other inside one invocation. Later ones wait for a worker or the sweeper. */
const QUICK_ATTEMPTS = 3;
/** Retries start at random within this, so that an event which spoils whole calls does not keep the same company. */
const RETRY_SPREAD_MS = 100;

export interface Hopeless {
  readonly status: 'hopeless';
  readonly event: StoredEvent;
  readonly wire?: CloudEvent;
  /** Those that did not accept it. */
  readonly destinations: readonly string[];
}

/** What became of an event in one invocation. `event` carries the attempts that were made, and when the next is due. */
export type Outcome =
  | { readonly status: 'accepted'; readonly publication: Publication }
  | { readonly status: 'failed'; readonly event: StoredEvent }
  /** Time ran out before the first call began. */
  | { readonly status: 'unsent' }
  | Hopeless;

/**
 * Sends an event to all its destinations. It writes nothing to the table and never throws, so it may run ahead of the
 * event's turn. `isWanted` ends the retries once nobody waits for the outcome.
 */
export async function tryToSend(run: Run, stored: StoredEvent, isWanted?: () => boolean): Promise<Outcome> {
  const { clock, tally } = run;
  let wire: CloudEvent;
  try {
    wire = wireFormOf(stored);
  } catch (error) {
    return { status: 'hopeless', event: { ...stored, lastError: describeError(error) }, destinations: [] };
  }
  const { publishers, policy } = run.routing.of(wire.type);
  if (stored.logOnly) {
    const { log, sequence, logOnly } = stored;
    const times = { publishedAt: clock.now(), expiresAt: expiryOf(policy, clock.now()) };
    return { status: 'accepted', publication: { log, sequence, attempts: 0, logOnly, ...times } };
  }
  if (publishers.length === 0) {
    const lastError = shorten(`No route matches the type ${wire.type}. Add one, then redrive the event.`);
    return { status: 'hopeless', event: { ...stored, lastError }, wire, destinations: [] };
  }

  if (stored.attempts > 0) await sleep(clock, clock.random() * RETRY_SPREAD_MS);
  for (let event = stored; ; ) {
    while (clock.now() < sendableAt(event)) await sleep(clock, sendableAt(event) - clock.now());
    const attempt = isWanted?.() === false ? undefined : await sendToAll(run, event, wire, publishers, policy);
    if (!attempt) return event === stored ? { status: 'unsent' } : { status: 'failed', event };
    const now = clock.now();
    if (event.attempts > 0) tally.retried++;

    if (attempt.failed.length === 0) {
      const { log, sequence } = event;
      const { attempts, lastError } = attempt.record;
      const expiresAt = expiryOf(policy, now);
      return { status: 'accepted', publication: { log, sequence, attempts, lastError, publishedAt: now, expiresAt } };
    }
    tally.failed++;
    event = { ...event, ...attempt.record };
    if (attempt.refused || (event.attempts >= policy.maxAttempts && !attempt.interrupted)) {
      return { status: 'hopeless', event, wire, destinations: attempt.failed };
    }
    event = { ...event, dueAt: now + backoffMs(clock, event.attempts, policy.baseDelayMs, policy.maxDelayMs) };
    await report(run, { ...failureOf(event, wire, attempt.failed), dead: false });
    if (event.attempts >= QUICK_ATTEMPTS || haltOf(event, clock.now(), run.stopAt)) return { status: 'failed', event };
  }
}
