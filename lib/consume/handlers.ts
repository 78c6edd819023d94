import type { CloudEvent } from '../events/cloud-event.ts';
import { assertDefinition, assertPublished, type EventDefinition } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import type { OutboxEvent } from '../events/event.ts';
import { assertTypePattern, matchesType } from '../events/type-pattern.ts';
import type { Transaction } from '../write/transaction.ts';

export interface Delivery {
  /** The event in its wire form, with the data of a large one fetched. */
  readonly cloudEvent: CloudEvent;
  /** How often the queue has delivered the message that led to this call, from 1. */
  readonly attempt: number;
}

export type EventHandler<Event = OutboxEvent> = (event: Event, tx: Transaction, delivery: Delivery) => unknown;

export interface Registration {
  readonly pattern: string;
  readonly definition?: EventDefinition;
  readonly handle: EventHandler;
}

export function register(
  existing: readonly Registration[],
  events: EventDefinition | string,
  handle: EventHandler,
): Registration {
  if (typeof events === 'string') assertTypePattern(events);
  else {
    assertDefinition(events);
    assertPublished(events);
  }
  const registration =
    typeof events === 'string' ? { pattern: events, handle } : { pattern: events.type, definition: events, handle };
  const { pattern } = registration;
  if (typeof handle !== 'function')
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
