import type { CloudEvent } from '../../events/cloud-event.ts';
import { isErased } from '../../events/tombstone.ts';
import { matchesType } from '../../events/type-pattern.ts';
import { isIdLog, type Log } from '../../store/records.ts';
import type { Position, PositionMove } from '../../store/subscriptions/records.ts';
import { addSample } from '../../telemetry/sample.ts';
import { inConsumerSpan } from '../../telemetry/tracing.ts';
import type { Registration } from '../handlers.ts';
import { ID_MEMORY_MS } from '../rule/by-id.ts';
import type { Arrival, Consumption } from './consumption.ts';
import { timeOf } from './locate.ts';
import { noHandler, RetryLater } from './refusals.ts';
import { runHandler } from './run-handler.ts';

/** A position as it was read, and as it is to be. */
export interface Move extends Pick<PositionMove, 'missed'> {
  readonly log: Log;
  readonly from: Position;
  readonly to: Position;
  readonly also?: Move;
}

export function registrationFor(run: Consumption, wire: CloudEvent): Registration {
  const registration = run.handlerFor(wire.type);
  if (registration) return registration;
  throw noHandler(wire, matchesType(run.listed, wire.type));
}

/** Commits a move with no handler. False if the position had changed. */
export async function commitMove(run: Consumption, move: Move): Promise<boolean> {
  return settle(run, move, () => run.writer.advance(() => {}, toPositionMove(run, move), {}, run.connection));
}

/** Commits the handler's writes and events with the move. False if the position had changed. */
export async function commitEvent(run: Consumption, arrival: Arrival, wire: CloudEvent, move: Move): Promise<boolean> {
  const { connection, tally } = run;
  if (isErased(wire)) return commitMove(run, move);
  const registration = registrationFor(run, wire);
  const { notBefore = 0 } = move.from;
  if (notBefore > connection.clock.now() && !arrival.redriven) {
    throw new RetryLater(`Its key was asked to wait until ${new Date(notBefore).toISOString()}.`, notBefore);
  }

  const handle = (): Promise<boolean> =>
    runHandler(run, arrival, { wire, registration }, { from: move.from, move: toPositionMove(run, move) });
  const committed = await settle(run, move, () => inConsumerSpan(wire, run.subscription, handle));
  if (committed) {
    const now = connection.clock.now();
    addSample(tally.lagsMs, ++tally.handled, Math.max(0, now - (timeOf(wire) || now)));
  }
  return committed;
}

/** What the invocation knows of the positions follows the commit. After anything but success, they are read anew. */
async function settle({ standings }: Consumption, move: Move, commit: () => Promise<boolean>): Promise<boolean> {
  let committed = false;
  try {
    committed = await commit();
    return committed;
  } finally {
    for (const { log, to } of move.also ? [move, move.also] : [move]) {
      if (committed) await standings.update(log, { ...to, notBefore: undefined });
      else standings.forget(log);
    }
  }
}

function toPositionMove(run: Consumption, { log, from, to, also, missed }: Move): PositionMove {
  return {
    ...{ subscription: run.subscription, log, from: from.sequence, fence: from.fence },
    ...{ to: to.sequence ?? 0, trail: to, missed, also: also && toPositionMove(run, also) },
    expiresAt: expiryOf(run, log),
  };
}

export function expiryOf({ connection }: Pick<Consumption, 'connection'>, log: Log): number | undefined {
  return isIdLog(log) ? connection.clock.now() + ID_MEMORY_MS : undefined;
}
