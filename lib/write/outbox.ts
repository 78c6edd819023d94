import { assertDefinition, type EventDefinition, type EventOf } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import { assertFunction, assertOptions } from '../events/options.ts';
import { inCommitSpan } from '../telemetry/tracing.ts';
import type { Listener } from './collect.ts';
import { type ReadOptions, readEvents } from './read-events.ts';
import type { Transaction } from './transaction.ts';
import { createWriter, type OutboxOptions, type TransactionOptions, type Writer } from './writer.ts';

type Sequenced<Event> = Event & { readonly key: string; readonly sequence: number };

export interface Outbox {
  /** Runs the callback once, commits its writes and events together, and returns its result. */
  transaction<Result>(
    callback: (tx: Transaction) => Result | Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result>;
  /** A key's committed events that have not expired, in order, whether published yet or not. */
  read<Definition extends EventDefinition = EventDefinition>(
    key: string,
    options?: ReadOptions<Definition>,
  ): AsyncIterable<Sequenced<EventOf<Definition>>>;
  /** Runs inside every transaction that emits the type, before the commit. The event has no sequence yet. */
  listen<Definition extends EventDefinition>(
    definition: Definition,
    listener: (event: EventOf<Definition>, tx: Transaction) => unknown,
  ): Outbox;
}

/** A registered symbol, so that the ESM and CommonJS builds accept each other's outboxes. */
const WRITER = Symbol.for('dynamodb-outbox.writer');

export function writerOf(outbox: Outbox): Writer {
  const writer = (outbox as { [WRITER]?: Writer } | undefined)?.[WRITER];
  if (!writer) throw new OutboxError('INVALID_CONFIG', 'Expected an outbox. Pass what createOutbox returned.');
  return writer;
}

export function createOutbox(options: OutboxOptions): Outbox {
  const writer = createWriter(options);
  const outbox: Outbox = {
    async transaction(callback, options) {
      assertFunction("A transaction's first argument", callback);
      assertOptions('A transaction', options, ['idempotency', 'context']);
      return inCommitSpan({}, () => writer.transact(callback, { ...options }));
    },
    read: ((key, options) => readEvents(writer.connect, key, options)) as Outbox['read'],
    listen(definition, listener) {
      assertDefinition(definition);
      assertFunction('A listener', listener);
      writer.listen(definition.type, listener as Listener);
      return outbox;
    },
  };
  return Object.assign(outbox, { [WRITER]: writer });
}
