import { randomUUID } from 'node:crypto';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient, GetCommand } from '@aws-sdk/lib-dynamodb';
import { createOutbox, defineEvent } from 'dynamodb-outbox';
import { z } from 'zod';
import { systemClock } from '../../lib/runtime/clock.ts';
import { connector } from '../../lib/store/connect.ts';
import { runWith } from '../../lib/testing/surroundings.ts';
import { injectFaults } from '../support/faults.ts';
import { createBucket, createOutboxTable, createTable } from '../support/resources.ts';

export const Noted = defineEvent({
  type: 'test.noted',
  schema: z.object({ key: z.string(), value: z.any().optional() }),
  key: ({ key }) => key,
});

/** An outbox and a user's table behind the fault proxy. The tests of a file share them, and keep apart by `newKey`. */
export async function writing() {
  const aws = await injectFaults();
  const [{ name: tableName }, { name: TableName }, { name: bucketName }] = await Promise.all([
    createOutboxTable(),
    createTable(),
    createBucket(),
  ]);
  const documents = DynamoDBDocumentClient.from(new DynamoDBClient({}));
  const options = { source: 'test/writer', tableName, bucketName };
  const outbox = createOutbox(options);
  return {
    ...{ aws, options, outbox, TableName, documents },
    note: (key, value?, emitOptions?) => outbox.transaction((tx) => tx.emit(Noted, { key, value }, emitOptions)),
    log: (key) => Array.fromAsync(outbox.read(key)),
    item: async (id) => (await documents.send(new GetCommand({ TableName, Key: { id }, ConsistentRead: true }))).Item,
    /** The wire form of each event in the transactions that were sent. */
    bodies: (): string[] =>
      aws
        .calls('TransactWriteItems')
        .flatMap(({ input }) => input.TransactItems.flatMap(({ Put }) => Put?.Item.body?.S ?? [])),
  };
}

/** Runs the work on the outbox that the options name. `ahead` is in milliseconds, or a function that gives them. */
export function withClockAhead(options, ahead, work) {
  const clock = { ...systemClock, now: () => Date.now() + (typeof ahead === 'function' ? ahead() : ahead) };
  return runWith({ connection: { ...connector(options)(), clock } }, work);
}

export const newKey = () => randomUUID();

export const errorOf = (work: Promise<unknown>) =>
  work.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );
