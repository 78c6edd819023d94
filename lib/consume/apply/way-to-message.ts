import { hasExpired } from '../../events/ordering.ts';
import { typesBefore } from '../../events/type-marks.ts';
import { findStartOfRun, notInLog, walkPages } from '../../store/log.ts';
import type { EventRef, EventStatus } from '../../store/records.ts';
import type { Position } from '../../store/subscriptions/records.ts';
import type { Entitlement } from '../rule/next-step.ts';
import { beforeStart, hasBegun } from '../rule/trail.ts';
import type { Arrival, Consumption } from './consumption.ts';
import { eventEntry, gapBefore, type Logged, publishedAtOf, toLogged } from './entries.ts';
import { timeOf } from './locate.ts';

/** On first meeting a key, finds where the subscription's part of it begins, without walking its whole past. */
export async function skipPast(
  run: Consumption,
  target: EventRef,
  { startAt }: Entitlement,
  at: Position,
): Promise<Position> {
  if (startAt === 0 || hasBegun(at)) return at;
  const { store } = run.connection;
  const isSinceStart = (event?: EventStatus): boolean => event === undefined || publishedAtOf(event) >= startAt;
  const first = await findStartOfRun((refs) => store.readStatuses(refs), target, isSinceStart);
  const last = Math.min(first, ...(at.expected ?? [])) - 1;
  return last > (at.sequence ?? 0) ? beforeStart(at, last) : at;
}

/** What lies between a position and a message, and then the message's own event. */
export async function* entriesUpTo(
  { connection }: Consumption,
  arrival: Arrival,
  { sequence: at = 0, skipped }: Position,
): AsyncGenerator<Logged & { readonly endsPage?: boolean }> {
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
      yield { ...logged, endsPage: from < to && stored === page.at(-1) };
    }
    if (from === to) break;
  }
  arrival.current = { sequence: to, event };
  if (from < to) {
    // The message has outlived its own event.
    const lastCommittedAt = timeOf(event);
    if (!hasExpired(lastCommittedAt, connection.clock.now())) throw notInLog({ log, sequence: from });
    yield { entry: { kind: 'gap', from, to: to - 1, types: typesBefore(event, to), lastCommittedAt } };
  }
  yield { entry: eventEntry(event, to), wire: event, endsPage: true };
}
