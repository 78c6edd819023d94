import { commitEvent, registrationFor } from '../../consume/apply/commit-event.ts';
import type { Arrival, Consumption } from '../../consume/apply/consumption.ts';
import { readMarker } from '../../consume/apply/markers.ts';
import { noHandler } from '../../consume/apply/refusals.ts';
import { toWireJson } from '../../events/cloud-event.ts';
import { orUnavailable } from '../../events/errors.ts';
import { fingerprintOf } from '../../events/identity.ts';
import { backoffMs, sleep } from '../../runtime/clock.ts';
import type { Amendment, Waiter } from '../../store/inbox/wait-store.ts';
import type { Position } from '../../store/subscriptions/records.ts';
import type { InvocationLog } from '../../telemetry/log.ts';
import { KeyFull, passedOver, tooLargeToWait } from '../refusals.ts';
import { joined, withDelivered } from '../rule/history.ts';
import { type Turn, turnOf } from '../rule/turn.ts';
import { listenerOf, type WaitingRoom } from './room.ts';

/** An item takes 400 KB. An outbox's event is well within this, unless a transform has enlarged it. */
const MAX_WAITER_BYTES = 390_000;

/** What the messages of one invocation share in an inbox. */
export interface Listening extends WaitingRoom {
  readonly maxWaiting: number;
  readonly log: InvocationLog;
  readonly tally: { parked: number; gapsPassed: number };
}

/** `passed`: the event is behind the position. `moved`: the position has changed, and must be read again. */
export type Taken = 'passed' | 'parked' | 'moved';

/** The effects of `turnOf`, for an event whose `place` is its slot. */
export async function takeTurn(inbox: Listening, run: Consumption, arrival: Arrival): Promise<Taken> {
  const { event, place } = arrival;
  const { waits, clock } = inbox;
  const key = { subscription: run.subscription, log: place.log };
  const standing = await run.standings.read(place.log);
  const { position, terms } = standing;
  const { sequence: at = 0, waiting = 0 } = position;
  const isAmongWaiters = waiting > 0 && place.sequence > at;
  const [[first], stored] = await orUnavailable(
    'read the events that wait',
    Promise.all([
      isAmongWaiters ? waits.readWaiters(key, { from: at + 1, limit: 1 }) : [],
      isAmongWaiters ? waits.readWaiter(key, { ...place, fingerprint: fingerprintOf(event) }) : undefined,
    ]),
  );
  // Only a gap needs the subscription's start.
  const startAt = place.sequence > at + 1 ? (await run.standings.entitlement(standing)).createdAt : 0;
  const moment = { now: clock.now(), since: stored?.since, firstWaiting: first?.sequence };
  const turn = turnOf(listenerOf(inbox, { ...standing.record, startAt }, terms), position, event, moment);

  if (turn.action === 'apply') return apply(inbox, run, arrival, position, turn);
  if (turn.action === 'wait') return park(inbox, run, arrival, { position, stored, until: turn.until });
  if (turn.action === 'leave') throw noHandler(event, false);
  if (turn.action === 'rewind') {
    const { history, ...rewind } = turn.position;
    if (await amend(inbox, run, arrival, { from: position, rewind, history }))
      inbox.log.warn("A key's producer was restored", { ...fieldsOf(run, arrival), was: at, is: rewind.sequence });
    return 'moved';
  }
  // Another event may hold its sequence, so an operator's skip of a refused one is kept by its id.
  if (turn.action === 'refuse' && !(await readMarker(run, event)).done) throw passedOver(turn.refusal);
  run.tally.duplicate++;
  return 'passed';
}

async function apply(
  inbox: Listening,
  run: Consumption,
  arrival: Arrival,
  from: Position,
  { position: to, unsure }: Turn & { action: 'apply' },
): Promise<Taken> {
  const { event, place } = arrival;
  try {
    if (!(await commitEvent(run, arrival, event, { log: place.log, from, to }))) return 'moved';
  } catch (error) {
    const history = withDelivered(from, event);
    if (history !== from.history) await amend(inbox, run, arrival, { from, history }).catch(() => {});
    throw error;
  }
  if (unsure.length > 0) {
    inbox.tally.gapsPassed++;
    const without = unsure.map(({ sequence }) => sequence);
    inbox.log.warn('A key went on without events that may never have been sent here', {
      ...fieldsOf(run, arrival),
      without,
    });
  }
  return 'passed';
}

/**
 * The event is stored only if the position has not moved, so whoever moves it later is the one to apply it. That one
 * looks for waiting events if it read that there are any, and is fenced out if it read that there are none.
 */
async function park(
  inbox: Listening,
  run: Consumption,
  arrival: Arrival,
  { position, stored, until }: { position: Position; stored?: Waiter; until: number },
): Promise<Taken> {
  const { clock, maxWaiting: limit } = inbox;
  const { event, place } = arrival;
  const { waiting = 0 } = position;
  registrationFor(run, event);
  const body = typeof arrival.body === 'string' ? arrival.body : toWireJson(arrival.body);
  if (Buffer.byteLength(body) > MAX_WAITER_BYTES) throw tooLargeToWait();
  if (!stored && waiting >= limit) throw new KeyFull(limit);

  const since = stored?.since ?? clock.now();
  const waiter = { sequence: place.sequence, fingerprint: fingerprintOf(event), body, since, token: clock.uuid() };
  const history = joined(position, event);
  const amendment: Amendment = {
    ...(stored ? { renew: waiter } : { add: { ...waiter, limit } }),
    // A fence for every event would starve the handler of a busy key.
    ...((waiting === 0 || history !== position.history) && { history }),
    from: position,
  };
  if (!(await amend(inbox, run, arrival, amendment))) return 'moved';
  if (stored) return 'parked';
  inbox.tally.parked++;
  // A delayed copy ends the wait on time. Without it, the watcher does within a minute.
  const copy = { subscription: run.subscription, log: place.log, body, delayMs: until - clock.now() };
  if (until < Infinity) await inbox.sendBack?.(copy).catch((error) => inbox.log.caught('No wake-up was sent', error));
  return 'parked';
}

/** A commit writes the whole history, so whatever changes that also fences out the commits that read the old one. */
async function amend(
  { waits, clock }: Listening,
  run: Consumption,
  { place }: Arrival,
  change: Amendment,
): Promise<boolean> {
  const key = { subscription: run.subscription, log: place.log };
  const amending = waits.amend(key, { ...change, fence: change.history && clock.uuid() });
  const isAmended = await orUnavailable("write to the inbox's table", amending).finally(() =>
    run.standings.forget(place.log),
  );
  // Early events of one key arrive together, and their transactions conflict.
  if (!isAmended) await sleep(clock, backoffMs(clock, 1, 40, 40));
  return isAmended;
}

export function fieldsOf({ subscription }: Consumption, { event, place }: Arrival): Record<string, unknown> {
  return { subscription, eventId: event.id, type: event.type, key: event.partitionkey, sequence: place.sequence };
}
