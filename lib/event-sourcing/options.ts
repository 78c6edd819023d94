import type { EventDefinition, EventOf } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import { assertFunction, assertOptions } from '../events/options.ts';
import { plainCopy } from '../events/plain-copy.ts';
import { assertTypePattern } from '../events/type-pattern.ts';
import { assertCount } from '../runtime/environment.ts';
import { assertDefinitions } from '../write/read-events.ts';

const DEFAULTS = { version: 1, ignore: [], snapshotEvery: 100, retryForMs: 10_000 };

export interface AggregateOptions<State, Definition extends EventDefinition> {
  /** Names its snapshots: up to 64 letters, digits and `. _ -`. */
  readonly name: string;
  /** The types that make up the state. */
  readonly events: readonly Definition[];
  /** The state of a key that has no events. A state must be JSON to be kept in a snapshot. */
  readonly initial: () => State;
  /** The state after one more event. It may change the state that it is given, and must return it then too. */
  readonly evolve: (state: NoInfer<State>, event: EventOf<Definition>) => NoInfer<State>;
  /**
   * Raise it when `initial` or `evolve` changes. Each key is then folded anew from its first event.
   * @default 1
   */
  readonly version?: number;
  /**
   * Patterns for the key's other types, which do not change the state. A type that is in neither list is an error.
   * @default none
   */
  readonly ignore?: readonly string[];
  /**
   * A load that has folded this many events saves a snapshot.
   * @default 100
   */
  readonly snapshotEvery?: number;
  /**
   * How long `decide` keeps deciding anew while other writers get in first.
   * @default 10_000
   */
  readonly retryForMs?: number;
}

/** The options, checked and complete. */
export interface Model<State> extends Required<AggregateOptions<State, EventDefinition>> {
  /** Each version has snapshots of its own, so two can run side by side. */
  readonly snapshotId: string;
}

export function toModel<State>(options: AggregateOptions<State, EventDefinition>): Model<State> {
  assertOptions('An aggregate', options ?? null, ['name', 'events', 'initial', 'evolve', ...Object.keys(DEFAULTS)]);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const model = { ...DEFAULTS, ...Object.fromEntries(given) } as unknown as Omit<Model<State>, 'snapshotId'>;
  const { name, events, ignore, version } = model;
  if (typeof name !== 'string' || !/^[\w.-]{1,64}$/.test(name)) {
    throw new OutboxError('INVALID_CONFIG', 'An aggregate needs a `name` of up to 64 letters, digits and . _ -');
  }
  const owner = `Aggregate ${name}`;
  assertDefinitions(owner, events);
  if (!Array.isArray(ignore))
    throw new OutboxError('INVALID_CONFIG', `${owner}: \`ignore\` must be a list of patterns.`);
  for (const pattern of ignore) assertTypePattern(pattern);
  for (const each of ['initial', 'evolve'] as const) assertFunction(`${owner}: \`${each}\``, model[each]);
  for (const each of ['version', 'snapshotEvery', 'retryForMs'] as const) assertCount(each, model[each]);
  stateAsJson(model, model.initial());

  return { ...model, snapshotId: `${name}#${version}` };
}

export function stateAsJson({ name }: { readonly name: string }, state: unknown): string {
  return JSON.stringify(plainCopy(state, { owner: `Aggregate ${name}`, root: 'state' }));
}
