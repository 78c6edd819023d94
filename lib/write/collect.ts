import type { marshallOptions } from '@aws-sdk/util-dynamodb';
import { toEvent } from '../events/cloud-event.ts';
import { entriesOf } from '../events/context.ts';
import { describeError, OutboxError } from '../events/errors.ts';
import type { OutboxEvent } from '../events/event.ts';
import { assertKey } from '../events/key.ts';
import { assertOptions } from '../events/options.ts';
import { MAX_ACTIONS, type Write } from '../store/commit.ts';
import type { Connection } from '../store/store.ts';
import { assertEventId, CANCELLED, withoutCancelled } from './cancellation.ts';
import { type Draft, draftEvent, type Origin } from './draft.ts';
import type { Transaction } from './transaction.ts';
import { assertDistinctItem, toWrite } from './writes.ts';

const EMIT_OPTIONS = ['key', 'context', 'delay', 'deliverAt'];

export type Listener = (event: OutboxEvent, tx: Transaction) => unknown;

export interface CollectOptions extends Origin {
  /** By event type. */
  readonly listeners: ReadonlyMap<string, readonly Listener[]>;
  readonly marshallOptions?: marshallOptions;
}

/** What a callback asked for. */
export interface Changes {
  readonly writes: readonly Write[];
  readonly drafts: readonly Draft[];
  /** Sequences by key. */
  readonly expectations: ReadonlyMap<string, number>;
  /** Reasons, by the id of the delayed event to cancel. */
  readonly cancels: ReadonlyMap<string, string>;
}

export function tooManyActions(count: string): OutboxError {
  return new OutboxError(
    'LIMIT_EXCEEDED',
    `The transaction has ${count}, and DynamoDB's limit is ${MAX_ACTIONS} actions. Split it into several.`,
  );
}

/** Runs the callback once, and then the listeners of each event, which may add more. */
export async function collect<Result>(
  connection: Connection,
  options: CollectOptions,
  callback: (tx: Transaction) => Result | Promise<Result>,
): Promise<{ result: Result; changes: Changes }> {
  const writes: Write[] = [];
  const drafting: Promise<Draft>[] = [];
  const expectations = new Map<string, number>();
  const cancels = new Map<string, string>();
  let firstId: string | undefined;
  let open = true;
  // A refused call spoils the transaction even if the callback catches the error: the rest must not commit without it.
  let refusal: unknown;

  const guarded = <T>(call: string, work: () => T): T => {
    if (!open) {
      throw new OutboxError(
        'TRANSACTION_ENDED',
        `tx.${call} was called after the transaction had ended. Await all work inside the callback or handler.`,
      );
    }
    try {
      const result = work();
      if (writes.length + drafting.length > MAX_ACTIONS) throw tooManyActions(`over ${MAX_ACTIONS} writes and events`);
      return result;
    } catch (error) {
      refusal ??= error;
      throw error;
    }
  };

  const add: Transaction['add'] = (items, writeOptions) => {
    for (const item of [items].flat()) {
      guarded('add', () => {
        assertOptions('A write', writeOptions, ['label'], 'INVALID_WRITE');
        const write = toWrite(item, writes.length, writeOptions?.label, options.marshallOptions);
        assertDistinctItem(write, writes);
        writes.push(write);
      });
    }
  };

  const tx: Transaction = {
    add,
    put: (Put, writeOptions) => guarded('put', () => add({ Put }, writeOptions)),
    update: (Update, writeOptions) => guarded('update', () => add({ Update }, writeOptions)),
    delete: (Delete, writeOptions) => guarded('delete', () => add({ Delete }, writeOptions)),
    check: (ConditionCheck, writeOptions) => guarded('check', () => add({ ConditionCheck }, writeOptions)),
    emit: (definition, data, emitOptions) =>
      guarded('emit', () => {
        assertOptions('tx.emit', emitOptions, EMIT_OPTIONS, 'INVALID_EVENT');
        const id = connection.clock.uuid();
        firstId ??= id;
        const emission = { id, definition, data, options: copyOptions(emitOptions), correlationId: firstId };
        const draft = draftEvent(connection, options, emission);
        draft.catch(() => {}); // It is awaited below, unless the callback throws first.
        drafting.push(draft);
        return id;
      }),
    cancel: (eventId) =>
      guarded('cancel', () => {
        assertEventId(eventId);
        cancels.set(eventId, CANCELLED);
      }),
    expectSequence: (key, sequence) =>
      guarded('expectSequence', () => {
        assertKey(key, 'expectSequence');
        if (!Number.isSafeInteger(sequence) || sequence < 0 || (expectations.get(key) ?? sequence) !== sequence) {
          const remedy = 'Give one whole number for a key: the sequence of its last event, or 0 for a new key.';
          throw new OutboxError('INVALID_EVENT', `expectSequence cannot take ${describeError(sequence)}. ${remedy}`);
        }
        expectations.set(key, sequence);
      }),
  };

  try {
    const result = await callback(tx);
    const drafts: Draft[] = [];
    // The list grows as listeners and public forms emit.
    for (const pending of drafting) drafts.push(await followUp(await pending, tx, options.listeners));
    if (refusal) throw refusal;
    return { result, changes: { writes, drafts: withoutCancelled(drafts, cancels), expectations, cancels } };
  } finally {
    open = false;
  }
}

function copyOptions(options: Draft['options'] = {}): Draft['options'] {
  return { ...options, context: { ...entriesOf(options.context) } };
}

/** Emits the event's public form, and runs its listeners. */
async function followUp(draft: Draft, tx: Transaction, listeners: CollectOptions['listeners']): Promise<Draft> {
  const { definition, data, wire, deliverAt, options } = draft;
  const { publicForm } = definition;
  let publicId: string | undefined;
  if (publicForm) {
    const timing = deliverAt === undefined ? {} : { deliverAt: new Date(deliverAt), key: null };
    const context = { ...options.context, correlationId: wire.correlationid, causationId: wire.id };
    publicId = tx.emit(publicForm.event, publicForm.map(data), { ...timing, context });
  }
  for (const listener of listeners.get(definition.type) ?? []) await listener(toEvent(wire, data), tx);
  return deliverAt === undefined ? draft : { ...draft, publicId };
}
