import type { ContextEntries } from '../events/context.ts';
import type { EventDefinition, EventInput } from '../events/definition.ts';

// Plain values, as the document client takes them. They are open enough for what ElectroDB and DynamoDB-Toolbox build.
type Values = object;

interface WriteInput {
  readonly TableName: string | undefined;
  readonly ConditionExpression?: string;
  readonly ExpressionAttributeNames?: Record<string, string>;
  readonly ExpressionAttributeValues?: Values;
  /** With `ALL_OLD`, a failed condition's error holds the item as it stood, in `write.item`. */
  readonly ReturnValuesOnConditionCheckFailure?: 'ALL_OLD' | 'NONE';
}

export interface PutInput extends WriteInput {
  readonly Item: Values | undefined;
}

export interface DeleteInput extends WriteInput {
  readonly Key: Values | undefined;
}

export interface UpdateInput extends DeleteInput {
  readonly UpdateExpression: string | undefined;
}

export interface CheckInput extends DeleteInput {
  readonly ConditionExpression: string | undefined;
}

/** One element of the document client's `TransactItems`. ElectroDB's types promise no field, so `add` checks for them. */
export interface TransactionItem {
  readonly Put?: Partial<PutInput>;
  readonly Update?: Partial<UpdateInput>;
  readonly Delete?: Partial<DeleteInput>;
  readonly ConditionCheck?: Partial<CheckInput>;
}

export interface WriteOptions {
  /** Names the write in an error, and in the error's `write.label`. */
  readonly label?: string;
}

export interface Delay {
  readonly seconds?: number;
  readonly minutes?: number;
  readonly hours?: number;
  readonly days?: number;
}

export interface EmitOptions {
  /** In place of the definition's key. `null` emits the event with none. */
  readonly key?: string | null;
  readonly context?: ContextEntries;
  /** Publish the event no sooner than this long from now. A delayed event has no key. */
  readonly delay?: Delay;
  /** Publish the event no sooner than this: a Date, or ISO 8601 with `Z` or an offset. */
  readonly deliverAt?: Date | string;
}

/** Collects writes and events. Nothing is sent until the callback ends, and then all of it commits or none does. */
export interface Transaction {
  put(input: PutInput, options?: WriteOptions): void;
  update(input: UpdateInput, options?: WriteOptions): void;
  delete(input: DeleteInput, options?: WriteOptions): void;
  check(input: CheckInput, options?: WriteOptions): void;
  /** Adds ready-made transaction items, such as those of ElectroDB or DynamoDB-Toolbox. */
  add(items: TransactionItem | readonly TransactionItem[], options?: WriteOptions): void;
  /** Returns the event's id. An event that proves invalid fails the whole transaction. */
  emit<Definition extends EventDefinition>(
    definition: Definition,
    data: EventInput<Definition>,
    options?: EmitOptions,
  ): string;
  /** Stops a delayed event, given the id that `emit` returned. One that is published already, or gone, is left alone. */
  cancel(eventId: string): void;
  /** Commits only if the key's last committed event has this sequence, or with 0, if it has none. */
  expectSequence(key: string, sequence: number): void;
}
