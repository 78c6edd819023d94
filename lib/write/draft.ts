import { type CloudEvent, JSON_CONTENT_TYPE, type TraceCarrier, toWireJson } from '../events/cloud-event.ts';
import { type ContextEntries, type ContextProvider, mergeContext } from '../events/context.ts';
import { assertDefinition, type EventDefinition } from '../events/definition.ts';
import { encodeData } from '../events/encode-data.ts';
import { OutboxError } from '../events/errors.ts';
import { assertKey } from '../events/key.ts';
import { overrides } from '../runtime/overrides.ts';
import type { Connection } from '../store/store.ts';
import { currentTrace } from '../telemetry/tracing.ts';
import { deliveryTime } from './delivery-time.ts';
import { type Placed, placeData } from './place-data.ts';
import type { EmitOptions } from './transaction.ts';

/** An event delayed this long is a timer, which may set itself again for ever. It starts a new count of hops. */
const TIMER_MS = 60_000;

/** What every event of one transaction shares. */
export interface Origin {
  readonly source: string;
  readonly providers: readonly ContextProvider[];
  /** The weakest layer of context: what a consumer's events take from the event that it handles. */
  readonly inherited?: ContextEntries;
  readonly context?: ContextEntries;
  /** Used where OpenTelemetry has no trace to offer. */
  readonly trace?: TraceCarrier;
  readonly hops?: { readonly count: number; readonly limit: number };
}

export interface Emission {
  readonly id: string;
  readonly definition: EventDefinition;
  readonly data: unknown;
  readonly options: EmitOptions;
  /** Used where no layer of context gives one. */
  readonly correlationId: string;
}

/** An event that is known to be publishable, and lacks only its sequence. */
export interface Draft extends Emission, Placed {
  readonly deliverAt?: number;
  /** The id of a delayed event's public form. */
  readonly publicId?: string;
}

export async function draftEvent(connection: Connection, origin: Origin, emission: Emission): Promise<Draft> {
  const { id, definition, options } = emission;
  assertDefinition(definition);
  const { type, version = 1, encoding } = definition;
  const now = connection.clock.now();
  const trace = currentTrace(origin.trace);
  const deliverAt = deliveryTime(type, options, now);
  const { value: data, wire: encoded } = await encodeData(definition, emission.data);
  overrides()?.onDraft?.(id, data);

  const provided = await Promise.all(origin.providers.map((provide) => provide({ type, data })));
  const layers = [origin.inherited, ...provided, definition.context?.(data), origin.context, options.context];
  const { correlationId = emission.correlationId, causationId, entries } = mergeContext(type, layers);
  const key = keyOf(definition, data, options);
  if (key !== undefined && deliverAt !== undefined) {
    throw new OutboxError(
      'INVALID_EVENT',
      `Event ${type}: a delayed event cannot have a key, since it would hold back the key's later events. Emit it with key: null.`,
    );
  }
  if (key === undefined && definition.logOnly) {
    throw new OutboxError(
      'INVALID_EVENT',
      `Event ${type} is for the log only, so it needs a key by which it can be read.`,
    );
  }

  const attributes: CloudEvent = {
    specversion: '1.0',
    id,
    source: origin.source,
    type,
    time: new Date(now).toISOString(),
    datacontenttype: encoding?.contentType ?? JSON_CONTENT_TYPE,
    partitionkey: key,
    sequence: undefined,
    correlationid: correlationId,
    causationid: causationId,
    context: Object.keys(entries).length > 0 ? toWireJson(entries) : undefined,
    dataversion: version > 1 ? version : undefined,
    hops: (deliverAt ?? now) - now >= TIMER_MS ? undefined : nextHop(type, origin),
    deliverat: deliverAt === undefined ? undefined : new Date(deliverAt).toISOString(),
    ...trace,
  };
  return { ...emission, data, deliverAt, ...placeData(connection, attributes, encoded) };
}

function keyOf(definition: EventDefinition, data: unknown, options: EmitOptions): string | undefined {
  if (options.key === null || (options.key === undefined && !definition.key)) return undefined;
  const key = options.key ?? definition.key?.(data);
  assertKey(key, `Event ${definition.type}`);
  return key;
}

function nextHop(type: string, { hops }: Origin): number | undefined {
  if (!hops || hops.count <= hops.limit) return hops?.count;
  throw new OutboxError(
    'HOP_LIMIT',
    `Event ${type} would be hop ${hops.count} in a chain of consumers, and the limit is ${hops.limit}. Look for consumers that answer each other without end, or raise maxHops.`,
  );
}
