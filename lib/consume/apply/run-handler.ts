import { type CloudEvent, toEvent } from '../../events/cloud-event.ts';
import { decodeData } from '../../events/decode-data.ts';
import { fingerprintOf } from '../../events/identity.ts';
import { withData } from '../../store/log.ts';
import type { Position, PositionMove } from '../../store/subscriptions/records.ts';
import { traceInHeaders } from '../../telemetry/tracing.ts';
import type { Transaction } from '../../write/transaction.ts';
import type { Descent, Registration } from '../handlers.ts';
import { HandlerTimeout } from '../policy/verdict.ts';
import type { Arrival, Consumption } from './consumption.ts';

/** Runs an event's handler, its saga or its fallback, and commits. False if the position had changed. */
export async function runHandler(
  run: Consumption,
  arrival: Arrival,
  { wire, registration }: { readonly wire: CloudEvent; readonly registration: Registration },
  { from, move }: { readonly from: Position; readonly move: PositionMove },
): Promise<boolean> {
  const { connection, writer } = run;
  const { definition, handle, prepare, policy } = registration;
  const cloudEvent = await withData(connection, wire);
  const event = toEvent(cloudEvent, await decodeData(cloudEvent, definition));
  const own: Descent = { ...event, hops: (Number(wire.hops) || 0) + 1 };

  const fingerprint = fingerprintOf(wire);
  const givenUp = arrival.givenUp?.event === fingerprint ? arrival.givenUp : undefined;
  // An operator's redrive gives the event all of its attempts again.
  const isFresh = arrival.redriven && arrival.attempt === 1;
  const before = !isFresh && from.failing?.event === fingerprint ? from.failing : undefined;
  const message = fingerprintOf(arrival.event);
  arrival.trial = { event: fingerprint, message, log: move.log, policy, before, isFallback: givenUp !== undefined };
  if (before?.outOfTime && policy.fallback && !givenUp) throw new HandlerTimeout();

  const prepared = await prepare?.(event, {
    cloudEvent,
    outbox: writer.connect(),
    source: writer.source,
    hops: own.hops,
  });
  const { context, correlationId, hops } = prepared?.descent ?? own;
  const callback = (tx: Transaction): unknown => {
    if (givenUp) return policy.fallback?.(event, tx, { error: givenUp.error, attempts: givenUp.attempts, cloudEvent });
    return prepared ? prepared.handle(tx) : handle?.(event, tx, { cloudEvent, attempt: arrival.attempt });
  };
  const lineage = {
    inherited: { ...context, correlationId, causationId: event.id },
    trace: traceInHeaders(wire),
    hops: { count: hops, limit: run.maxHops },
  };
  const committed = await writer.advance(callback, move, lineage, connection);
  arrival.trial = undefined;
  return committed;
}
