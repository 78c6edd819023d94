import type { CloudEvent } from '../../events/cloud-event.ts';
import { OutboxError } from '../../events/errors.ts';
import type { Position, Span } from '../../store/subscriptions/records.ts';
import { isSwitching, mayBeAppliedOtherwise } from '../rule/by-id.ts';
import { type Entitlement, nextStep } from '../rule/next-step.ts';
import { commitEvent, commitMove, type Move } from './commit-event.ts';
import type { Arrival, Consumption, Outcome } from './consumption.ts';
import { marking, readMarker } from './markers.ts';
import { passedOver } from './refusals.ts';
import type { Standing } from './standings.ts';
import { entriesUpTo, skipPast } from './way-to-message.ts';

/** Takes a key of this outbox from its position to a message's event, one step of the rule at a time. */
export async function advanceTo(run: Consumption, arrival: Arrival, standing: Standing): Promise<Outcome> {
  const { log, sequence: target } = arrival.place;
  const owed = await entitlementFor(run, standing, target);
  let stored = standing.position;
  let position = await skipPast(run, arrival.place, owed, stored);

  for await (const { entry, wire, endsPage } of entriesUpTo(run, arrival, position)) {
    const step = nextStep(owed, position, entry);
    if (step.action === 'diverged') throw passedOver('replaced');
    position = step.position;
    // What is only passed is stored once for each page, so that no page is read twice.
    if (step.action === 'pass' && !endsPage) continue;

    const move = { log, from: stored, to: position };
    const committed = await (step.action === 'apply'
      ? apply(run, arrival, standing, wire as CloudEvent, move)
      : step.action === 'report'
        ? report(run, move, step.missed)
        : commitMove(run, move));
    if (!committed) return 'moved';
    stored = position;
    if (position.sequence !== target && run.connection.clock.now() >= run.stopAt) throw outOfTime(position, target);
  }
  return 'done';
}

/** An event that is delivered next in line is owed whenever the subscription began, so that need not be looked up. */
async function entitlementFor(run: Consumption, standing: Standing, target: number): Promise<Entitlement> {
  if (target > (standing.position.sequence ?? 0) + 1) return run.standings.entitlement(standing);
  return { terms: standing.terms, startAt: 0, createdAt: 0, forgottenBefore: 0, now: run.connection.clock.now() };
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

async function report(run: Consumption, move: Move, { from, to }: Span): Promise<boolean> {
  const foundAt = run.connection.clock.now();
  const committed = await commitMove(run, { ...move, missed: { log: move.log, from, to, cause: 'expired', foundAt } });
  if (committed) run.tally.missed += to - from + 1;
  return committed;
}

function outOfTime({ sequence = 0 }: Position, target: number): OutboxError {
  return new OutboxError(
    'UNAVAILABLE',
    `Time ran out while catching up, at event ${sequence} of ${target}. The next attempt goes on from there.`,
  );
}
