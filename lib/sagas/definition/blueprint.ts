import type { EventDefinition } from '../../events/definition.ts';
import type { OutboxEvent } from '../../events/event.ts';
import type { OwnEvents } from './own-events.ts';

/** Gives the id of the instance that an event is for, if it is for any. */
export type Correlation = (event: OutboxEvent) => string | undefined;

/** A command and its replies: one half of a step. */
export interface Exchange {
  readonly command?: { readonly event: EventDefinition; data(state: unknown): unknown };
  readonly done: readonly EventDefinition[];
  readonly failed: readonly EventDefinition[];
  readonly id: Correlation;
  /** Undefined for a success. */
  failureIn(event: OutboxEvent): string | undefined;
  /** Absent where nothing is awaited. */
  readonly timeoutMs?: (state: unknown) => number;
}

export interface Undo extends Exchange {
  readonly maxAttempts: number;
  readonly retryAfterMs: number;
  readonly onTimeout: boolean;
}

export interface Step extends Exchange {
  readonly name: string;
  readonly formerly: readonly string[];
  readonly retired: boolean;
  readonly when?: (state: unknown) => boolean;
  readonly update?: (state: unknown, event: OutboxEvent) => unknown;
  /** It ends well when its time is up. */
  readonly waits: boolean;
  readonly undo?: Undo;
}

/** A saga's definition, checked and with its defaults filled in. */
export interface Blueprint extends OwnEvents {
  readonly name: string;
  /** The state is validated, versioned and stored as an event's data is. */
  readonly state: EventDefinition;
  readonly start: {
    readonly on: EventDefinition;
    readonly id: Correlation;
    readonly timeoutMs: number;
    state(event: OutboxEvent): unknown;
  };
  readonly steps: readonly Step[];
  readonly retentionMs: number;
}

export function exchangesOf({ steps }: Pick<Blueprint, 'steps'>): Exchange[] {
  return steps.flatMap((step) => (step.undo ? [step, step.undo] : [step]));
}

export function repliesOf({ done, failed }: Exchange): EventDefinition[] {
  return [...done, ...failed];
}

export function includesType(events: readonly EventDefinition[], type: string): boolean {
  return events.some((event) => event.type === type);
}

/** The instance for which an exchange takes an event as a reply, if any. */
export function addresseeOf(exchange: Exchange, event: OutboxEvent): string | undefined {
  return includesType(repliesOf(exchange), event.type) ? exchange.id(event) : undefined;
}

function distinct(events: readonly EventDefinition[]): EventDefinition[] {
  return [...new Map(events.map((event) => [event.type, event])).values()];
}

export function eventsIn(saga: Blueprint): EventDefinition[] {
  return distinct([saga.start.on, ...exchangesOf(saga).flatMap(repliesOf), saga.Timer]);
}

export function eventsOut(saga: Blueprint): EventDefinition[] {
  return distinct([...exchangesOf(saga).flatMap(({ command }) => command?.event ?? []), saga.Ended, saga.Timer]);
}
