import type { CloudEvent } from '../events/cloud-event.ts';
import { assertDefinition, assertPublished, type EventDefinition } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import type { OutboxEvent } from '../events/event.ts';
import { assertTypePattern, matchesType } from '../events/type-pattern.ts';
import type { Connection } from '../store/store.ts';
import type { Transaction } from '../write/transaction.ts';
import type { Policy } from './policy/options.ts';

export interface Delivery {
  /** The event in its wire form, with the data of a large one fetched. */
  readonly cloudEvent: CloudEvent;
  /** How often the queue has delivered the message that led to this call, from 1. */
  readonly attempt: number;
}

export type EventHandler<Event = OutboxEvent> = (event: Event, tx: Transaction, delivery: Delivery) => unknown;

/** What a handler's events take from the event that led to them. `hops` counts this consumer. */
export interface Descent extends Pick<OutboxEvent, 'correlationId' | 'context'> {
  readonly hops: number;
}

/** A saga's side of an event: it reads and decides before the transaction, whose events descend from its start. */
export type Preparation = (
  event: OutboxEvent,
  scope: {
    readonly cloudEvent: CloudEvent;
    readonly outbox: Connection;
    readonly source: string;
    readonly hops: number;
  },
) => Promise<{ readonly descent?: Descent; handle(tx: Transaction): void }>;

/** A saga brings its own code under this key, so that a consumer with none bundles none. */
export const PREPARATION: unique symbol = Symbol.for('dynamodb-outbox.saga');

/** What a consumer needs of what `defineSaga` returned. */
export interface Orchestration {
  readonly name: string;
  readonly listensTo: readonly EventDefinition[];
}

export interface Registration {
  readonly pattern: string;
  readonly definition?: EventDefinition;
  /** A saga has `prepare` in its place. */
  readonly handle?: EventHandler;
  readonly prepare?: Preparation;
  readonly policy: Policy;
}

export function register(
  existing: readonly Registration[],
  events: EventDefinition | string,
  work: Pick<Registration, 'handle' | 'prepare' | 'policy'>,
): Registration {
  if (typeof events === 'string') assertTypePattern(events);
  else {
    assertDefinition(events);
    assertPublished(events);
  }
  const registration =
    typeof events === 'string' ? { pattern: events, ...work } : { pattern: events.type, definition: events, ...work };
  const { pattern } = registration;
  if (typeof (work.handle ?? work.prepare) !== 'function')
    throw new OutboxError('INVALID_CONFIG', `The handler for ${pattern} is not a function.`);
  if (existing.some((other) => other.pattern === pattern)) {
    throw new OutboxError(
      'INVALID_CONFIG',
      `This consumer already handles ${pattern}. Do both things in one handler, or use a second subscription.`,
    );
  }
  return registration;
}

/** One handler runs for an event: that of its exact type, or else the first pattern that matches. */
export function findHandler(registrations: readonly Registration[], type: string): Registration | undefined {
  return (
    registrations.find(({ pattern }) => pattern === type) ??
    registrations.find(({ pattern }) => matchesType([pattern], type))
  );
}

export function preparationIn(saga: Orchestration): Preparation {
  const prepare = (saga as { [PREPARATION]?: Preparation } | undefined)?.[PREPARATION];
  if (prepare) return prepare;
  throw new OutboxError('INVALID_CONFIG', 'Expected a saga. Pass what defineSaga returned.');
}
