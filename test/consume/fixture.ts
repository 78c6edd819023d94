import { randomUUID } from 'node:crypto';
import { createConsumer } from 'dynamodb-outbox';
import { createRelay } from 'dynamodb-outbox/relay';
import { vi } from 'vitest';
import '../support/output.ts';
import { Noted, writing } from '../write/fixture.ts';

export const MINUTE = 60_000;
export const DAY = 86_400_000;

/** Runs work with this process's clock set forward or back. */
export async function at(offsetMs, work) {
  const now = Date.now;
  const spy = vi.spyOn(Date, 'now').mockImplementation(() => now() + offsetMs);
  try {
    return await work();
  } finally {
    spy.mockRestore();
  }
}

/** The key of the item that holds a message's event. */
export function itemKeyOf({ body }) {
  const { partitionkey, id, sequence = '1'.padStart(16, '0') } = JSON.parse(body);
  return { pk: partitionkey ? `k#${partitionkey}` : `u#${id}`, sk: `e#${sequence}` };
}

export async function consuming() {
  const fixture = await writing();
  const { options, outbox, TableName, item, bodies } = fixture;

  /** Adds the event's value to its key's item, so that a double or a wrong order shows. */
  const append = ({ data }, tx) =>
    tx.update({
      TableName,
      Key: { id: data.key },
      UpdateExpression: 'SET seen = list_append(if_not_exists(seen, :none), :value)',
      ExpressionAttributeValues: { ':none': [], ':value': [data.value] },
    });
  const consumer = (more = {}) => createConsumer({ ...options, subscription: 'test', ...more });
  const broker = { name: 'broker', publish: async (sent) => sent.map(() => ({ status: 'accepted' })) };
  const relay = createRelay({ tableName: options.tableName, routes: [{ types: ['*'], to: broker }] });

  return {
    /** Has the relay publish the messages' events, to nobody. */
    async publish(records) {
      const Records = records.map(itemKeyOf).map(({ pk, sk }) => ({
        eventName: 'INSERT',
        dynamodb: { Keys: { pk: { S: pk }, sk: { S: sk } } },
      }));
      await relay({ Records }, {});
      return records;
    },
    ...{ ...fixture, append, consumer },
    appender: (more?) => consumer(more).on(Noted, append).handler(),
    applied: async (key) => (await item(key))?.seen ?? [],
    /** Commits an event for each value, and returns the messages that a broker would deliver. */
    async messages(key, values, definition = Noted, emitOptions = {}) {
      await outbox.transaction((tx) => values.map((value) => tx.emit(definition, { key, value }, emitOptions)));
      return bodies()
        .slice(-values.length)
        .map((body) => message(body));
    },
  };
}

export const message = (body, attributes = {}) => ({
  messageId: randomUUID(),
  receiptHandle: 'none',
  body,
  attributes,
});

/** Returns the messages that the consumer reports as failed. */
export async function deliver(handler, Records, timeMs = 30_000) {
  const { batchItemFailures } = await handler({ Records }, { getRemainingTimeInMillis: () => timeMs });
  return batchItemFailures.map(({ itemIdentifier }) => Records.find(({ messageId }) => messageId === itemIdentifier));
}
