import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { ContextEntries } from './context.ts';
import { OutboxError } from './errors.ts';
import type { OutboxEvent } from './event.ts';
import { assertSpelling } from './options.ts';
import { assertType } from './type-pattern.ts';

/** Turns an event's data into bytes and back, in place of JSON. */
export interface DataEncoding {
  /** The event's `datacontenttype`, such as `application/avro`. */
  readonly contentType: string;
  encode(data: unknown): Uint8Array;
  /** `version` is that of the definition which wrote the bytes. */
  decode(bytes: Uint8Array, version: number): unknown;
}

/** A second event, committed with the first, that shows outsiders only what they should depend on. */
export interface PublicForm<Data, Public extends EventDefinition = EventDefinition> {
  readonly event: Public;
  map(data: Data): EventInput<Public>;
}

export interface EventDefinition<Type extends string = string, Schema extends StandardSchemaV1 = StandardSchemaV1> {
  /** Names the event on the wire, in routes and in filters: up to 128 letters, digits and `. _ - : /`. */
  readonly type: Type;
  /** Any Standard Schema, such as zod's or valibot's. It runs at `emit` and again before a handler. */
  readonly schema: Schema;
  /** Events of one key are numbered and delivered in commit order. Without a key there is no order. */
  key?(data: StandardSchemaV1.InferOutput<Schema>): string;
  /** Context entries for every event of this type. */
  context?(data: StandardSchemaV1.InferOutput<Schema>): ContextEntries;
  /** What the event means, for generated contracts and documentation. */
  readonly description?: string;
  /**
   * Raise it when old data no longer passes the schema, and add an upcaster.
   * @default 1
   */
  readonly version?: number;
  /** For each earlier version, a function from its data to the next version's. */
  readonly upcasters?: Readonly<Record<number, Upcaster>>;
  /** The event is kept in its key's log, for `read` and for aggregates, and is published nowhere. */
  readonly logOnly?: boolean;
  /** @default JSON */
  readonly encoding?: DataEncoding;
  readonly publicForm?: PublicForm<StandardSchemaV1.InferOutput<Schema>>;
}

// biome-ignore lint/suspicious/noExplicitAny: old data has no schema left, so the upcaster states its shape
type Upcaster = (data: any) => unknown;

/** The data that `emit` takes for a definition. */
export type EventInput<Definition extends EventDefinition> = StandardSchemaV1.InferInput<Definition['schema']>;

/** The event that a handler receives for a definition, or for a union of them. */
export type EventOf<Definition extends EventDefinition> = Definition extends unknown
  ? OutboxEvent<Definition['type'], StandardSchemaV1.InferOutput<Definition['schema']>>
  : never;

const OPTIONS = [
  'type',
  'schema',
  'key',
  'context',
  'description',
  'version',
  'upcasters',
  'encoding',
  'publicForm',
  'logOnly',
];

/** Declares a type of event. Producers and consumers share the definition, and with it the types. */
export function defineEvent<
  const Type extends string,
  Schema extends StandardSchemaV1,
  Public extends EventDefinition = EventDefinition,
>(
  definition: EventDefinition<Type, Schema> & {
    readonly publicForm?: PublicForm<StandardSchemaV1.InferOutput<Schema>, Public>;
  },
): EventDefinition<Type, Schema> {
  assertDefinition(definition);
  assertSpelling(`Event ${definition.type}`, definition, OPTIONS);
  return Object.freeze({ ...definition });
}

export function assertDefinition(definition: EventDefinition): void {
  if (typeof definition !== 'object' || definition === null) {
    throw new OutboxError('INVALID_CONFIG', 'Expected an event definition. Pass what defineEvent returned.');
  }
  const { type, schema, key, context, version = 1, upcasters = {}, encoding, publicForm } = definition;
  assertType(type);
  const refuse = (problem: string): never => {
    throw new OutboxError('INVALID_CONFIG', `Event ${type}: ${problem}`);
  };
  if (typeof schema?.['~standard']?.validate !== 'function') {
    refuse('`schema` is not a Standard Schema. Pass one from zod, valibot or another such library.');
  }
  if (key !== undefined && typeof key !== 'function') refuse('`key` must be a function from the data to a string.');
  if (context && typeof context !== 'function') refuse('`context` must be a function from the data to entries.');
  if (
    encoding &&
    !(encoding.contentType && typeof encoding.encode === 'function' && typeof encoding.decode === 'function')
  ) {
    refuse('`encoding` needs a contentType, and the functions encode and decode.');
  }
  if (publicForm && !(publicForm.event && typeof publicForm.map === 'function')) {
    refuse('`publicForm` needs a definition in `event`, and the function `map`.');
  }
  if (typeof (definition.logOnly ?? false) !== 'boolean') refuse('`logOnly` must be true or false.');
  if (!Number.isInteger(version) || version < 1) refuse(`\`version\` is ${version}. Give a whole number from 1.`);
  for (const from of Object.keys(upcasters).map(Number)) {
    if (!(from >= 1 && from < version)) {
      refuse(`it has an upcaster from version ${from}, but is at version ${version}. Raise \`version\`.`);
    }
    if (from + 1 < version && !upcasters[from + 1]) refuse(`add the missing upcaster from version ${from + 1}.`);
  }
  if (publicForm && (publicForm.event?.type === type || publicForm.event?.publicForm)) {
    refuse('its public form needs a type of its own, and no public form in turn.');
  }
}

/** Whoever listens for an event that is never published would wait for ever. */
export function assertPublished({ type, logOnly }: Pick<EventDefinition, 'type' | 'logOnly'>): void {
  if (!logOnly) return;
  throw new OutboxError(
    'INVALID_CONFIG',
    `Event ${type} is for the log only, so no consumer can get it. Take logOnly off it, or give it a public form.`,
  );
}
