import type { CloudEvent } from '../../events/cloud-event.ts';
import { OutboxError } from '../../events/errors.ts';
import { hasExpired } from '../../events/ordering.ts';
import { typesBefore } from '../../events/type-marks.ts';
import { findStartOfRun, notInLog, walkPages } from '../../store/log.ts';
import type { EventRef, EventStatus } from '../../store/records.ts';
import type { Position } from '../../store/subscriptions/records.ts';
import { isSwitching, mayBeAppliedOtherwise } from '../rule/by-id.ts';
import { type Entitlement, nextStep } from '../rule/next-step.ts';
import { beforeStart, hasBegun } from '../rule/trail.ts';
import { commitEvent, commitMove, type Move } from './commit-event.ts';
import type { Arrival, Consumption, Outcome } from './consumption.ts';
import { eventEntry, gapBefore, type Logged, publishedAtOf, toLogged } from './entries.ts';
import { timeOf } from './locate.ts';
import { marking, readMarker } from './markers.ts';
import { passedOver } from './refusals.ts';
import type { Standing } from './standings.ts';

/** Takes a key of this outbox from its position to a message's event, one step of the rule at a time. */
export async function advanceTo(run: Consumption, arrival: Arrival, standing: Standing): Promise<Outcome> {
  const { log, sequence: target } = arrival.place;
  const { clock } = run.connection;
  let saved = standing.position;
  // An event that is delivered next in line is owed whenever the subscription began, so that need not be looked up.
  const owed =
    target === (saved.sequence ?? 0) + 1
      ? { terms: standing.terms, startAt: 0, createdAt: 0, forgottenBefore: 0 }
      : await run.standings.entitlement(standing);
  let at = await skipPast(run, arrival.place, owed, saved);
  const store = async (commit: (move: Move) => Promise<boolean>): Promise<boolean> => {
    const committed = at === saved || (await commit({ log, from: saved, to: at }));
    saved = at;
    return committed;
  };
  const checkpoint = async (): Promise<boolean> => {
    if (!(await store((move) => commitMove(run, move)))) return false;
    if (clock.now() >= run.stopAt) throw outOfTime(at, target);
    return true;
  };

  for await (const next of entriesUpTo(run, arrival, at)) {
    if (next === END_OF_PAGE) {
      if (await checkpoint()) continue;
      return 'moved';
    }
    const step = nextStep(owed, at, next.entry);
    if (step.action === 'diverged') throw passedOver('replaced');
    if (step.action === 'apply' && next.wire !== arrival.event && clock.now() >= run.stopAt && !(await checkpoint()))
      return 'moved';
    at = step.position;
    if (step.action === 'pass') continue;
    const committed = await store((move) =>
      step.action === 'apply'
        ? apply(run, arrival, standing, next.wire as CloudEvent, move)
        : report(run, { ...move, missed: { ...step.missed, log, cause: 'expired', foundAt: clock.now() } }),
    );
    if (!committed) return 'moved';
  }
  return (await store((move) => commitMove(run, move))) ? 'done' : 'moved';
}

async function apply(
  run: Consumption,
  arrival: Arrival,
  { terms }: Standing,
  wire: CloudEvent,
  move: Move,
): Promise<boolean> {
  const now = run.connection.clock.now();
  const marker = mayBeAppliedOtherwise(terms, wire, move.from, now) ? await readMarker(run, wire) : undefined;
  if (marker?.done) return commitMove(run, move);
  // Code with the other `readLog` may still be at work, and it looks only at the marker.
  const also = marker && isSwitching(terms, now) ? marking(marker, wire) : undefined;
  const committed = await commitEvent(run, arrival, wire, { ...move, also });
  if (committed && wire !== arrival.event) run.tally.caughtUp++;
  return committed;
}

async function report(run: Consumption, move: Move & Required<Pick<Move, 'missed'>>): Promise<boolean> {
  const committed = await commitMove(run, move);
  if (committed) run.tally.missed += move.missed.to - move.missed.from + 1;
  return committed;
}

function outOfTime({ sequence = 0 }: Position, target: number): OutboxError {
  return new OutboxError(
    'UNAVAILABLE',
    `Time ran out while catching up, at event ${sequence} of ${target}. The next attempt goes on from there.`,
  );
}

/** On first meeting a key, finds where the subscription's part of it begins, without walking its whole past. */
async function skipPast(run: Consumption, target: EventRef, { startAt }: Entitlement, at: Position): Promise<Position> {
  if (startAt === 0 || hasBegun(at)) return at;
  const { store } = run.connection;
  const isSinceStart = (event?: EventStatus): boolean => event === undefined || publishedAtOf(event) >= startAt;
  const first = await findStartOfRun((refs) => store.readStatuses(refs), target, isSinceStart);
  const last = Math.min(first, ...(at.expected ?? [])) - 1;
  return last > (at.sequence ?? 0) ? beforeStart(at, last) : at;
}

const END_OF_PAGE = Symbol('end of page');

/** What lies between a position and a message, and then the message's own event. */
async function* entriesUpTo(
  { connection }: Consumption,
  arrival: Arrival,
  { sequence: at = 0, skipped }: Position,
): AsyncGenerator<Logged | typeof END_OF_PAGE> {
  const { event, place } = arrival;
  const { log, sequence: to } = place;
  let from = at + 1;
  for await (const page of from < to ? walkPages(connection, log, { from, to }) : []) {
    for (const stored of page) {
      const { sequence } = stored;
      if (sequence > from) yield { entry: gapBefore(stored, from) };
      from = Math.min(to, sequence + 1);
      if (sequence === to) break;
      arrival.current = { sequence };
      const logged = toLogged(stored, skipped);
      arrival.current = { sequence, event: logged.wire };
      yield logged;
    }
    if (from === to) break;
    yield END_OF_PAGE;
  }
  arrival.current = { sequence: to, event };
  if (from < to) {
    // The message has outlived its own event.
    const lastCommittedAt = timeOf(event);
    if (!hasExpired(lastCommittedAt, connection.clock.now())) throw notInLog({ log, sequence: from });
    yield { entry: { kind: 'gap', from, to: to - 1, types: typesBefore(event, to), lastCommittedAt } };
  }
  yield { entry: eventEntry(event, to), wire: event };
}
