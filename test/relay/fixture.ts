import { DynamoDBClient, paginateScan, UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import { createOutbox, defineEvent, type EmitOptions } from 'dynamodb-outbox';
import {
  createRelay,
  createSweeper,
  createWorker,
  type OutgoingMessage,
  type Publisher,
  type RelayOptions,
} from 'dynamodb-outbox/relay';
import { afterEach, beforeEach, vi } from 'vitest';
import { z } from 'zod';
import { connector } from '../../lib/store/connect.ts';
import { type EventStatus, keyLog } from '../../lib/store/records.ts';
import type { Entry } from '../support/faults.ts';
import { output } from '../support/output.ts';
import { bodies, createOutboxTable, drain, receive } from '../support/resources.ts';

export const MINUTE = 60_000;
export const DAY = 86_400_000;
export const range = (count: number) => Array.from({ length: count }, (_, index) => index + 1);
export const namesOf = (key: string, count: number) => range(count).map((sequence) => `${key}${sequence}`);
export const eventOfType = (type: string) =>
  defineEvent({ type, schema: z.object({ name: z.string(), text: z.string().optional() }) });
export const Noted = eventOfType('test.noted');

/** Tests name an event by its key and sequence, as in `a1`. */
export const nameIn = ({ body }: Entry | OutgoingMessage): string => JSON.parse(body).data?.name;
/** A topic or a bus delivers after it has answered. So this waits for `count` messages, and then takes any others. */
export const deliveredTo = async (queue: { url: string }, count: number) => [
  ...(await receive(queue, count)),
  ...(await drain(queue)),
];
export const namesIn = async (queue: { url: string }, count: number) =>
  bodies(await deliveredTo(queue, count)).map((body) => (body.detail ?? body).data.name);
export const ofKey = (key: string, names: string[]) => names.filter((name) => name.replace(/\d+$/, '') === key);

/** Moves the time of day forward. Timers stay real. */
export function travel(ms: number) {
  aheadMs += ms;
}

export { output };

let aheadMs = 0;
beforeEach(() => {
  const { now } = Date;
  aheadMs = 0;
  vi.spyOn(Date, 'now').mockImplementation(() => now() + aheadMs);
});
afterEach(() => vi.restoreAllMocks());

/** A publisher of the user's own, which accepts everything unless `publish` says otherwise. */
export function ownPublisher(options: Partial<Publisher> = {}) {
  const accepted: string[] = [];
  const publish: Publisher['publish'] = async (messages, context) => {
    const results = await (options.publish?.(messages, context) ??
      messages.map(() => ({ status: 'accepted' as const })));
    accepted.push(...messages.filter((_, index) => results?.[index]?.status === 'accepted').map(nameIn));
    return results;
  };
  return { name: 'own', maxBatchSize: 10, ...options, publish, accepted };
}

/** Gives the status in `verdicts` to the events named there. */
export function moody(verdicts: Record<string, 'failed' | 'refused'>, name = 'own') {
  const tried: string[] = [];
  const publisher = ownPublisher({
    name,
    publish: async (messages) =>
      messages.map(nameIn).map((event) => {
        tried.push(event);
        return { status: verdicts[event] ?? 'accepted', reason: 'Not today' };
      }),
  });
  return { ...publisher, tried, verdicts };
}

/** A table with a writer, a relay and a sweeper. Nothing runs until the test calls it. */
export async function setUp(to: Publisher | Publisher[], options: Partial<RelayOptions> = {}) {
  const { name: tableName } = await createOutboxTable();
  const client = new DynamoDBClient({});
  const all = { tableName, routes: [{ types: ['*'], to }], ...options, retry: { baseDelayMs: 10, ...options.retry } };
  const outbox = createOutbox({ source: 'test/relay', tableName, bucketName: options.bucketName });
  const connection = connector(all)();
  const [relayHandler, sweepHandler] = [createRelay(all), createSweeper(all)];
  const context = (remainingMs: number) => ({ getRemainingTimeInMillis: () => remainingMs }) as never;
  const streamed = new Set<string>();
  const refOf = (name: string) => ({ log: keyLog(name.replace(/\d+$/, '')), sequence: Number(/\d+$/.exec(name)) });

  /** The stream records of the items that are new since the last call, heads included, in the table's order. */
  const newRecords = async () => {
    const records = [];
    for await (const { Items = [] } of paginateScan({ client }, { TableName: tableName })) {
      for (const NewImage of Items) {
        const { pk, sk } = NewImage;
        if (streamed.has(`${pk.S} ${sk.S}`)) continue;
        const SequenceNumber = String(10n ** 24n + BigInt(streamed.add(`${pk.S} ${sk.S}`).size));
        const name = NewImage.body?.S && JSON.parse(NewImage.body.S).data?.name;
        records.push({ name, eventName: 'INSERT', dynamodb: { Keys: { pk, sk }, NewImage, SequenceNumber } });
      }
    }
    return records;
  };

  return {
    tableName,
    options: all,
    outbox,
    connection,
    newRecords,
    refOf,

    /** Commits the named events, 40 to a transaction, and returns their stream records in that order. */
    async write(
      names: string[],
      { event = Noted, text, ...emit }: EmitOptions & { event?: typeof Noted; text?: string } = {},
    ) {
      for (let start = 0; start < names.length; start += 40) {
        await outbox.transaction((tx) => {
          for (const name of names.slice(start, start + 40)) {
            tx.emit(event, { name, text }, { key: name.replace(/\d+$/, ''), ...emit });
          }
        });
      }
      const records = (await newRecords()).filter(({ dynamodb }) => dynamodb.NewImage.body);
      return records.sort((a, b) => names.indexOf(a.name) - names.indexOf(b.name));
    },

    /** Marks records as just written, as DynamoDB does. Without this they look old, and their events are read. */
    fresh: <T extends { dynamodb: object }>(records: T[]) =>
      records.map((record) => {
        const ApproximateCreationDateTime = Math.floor(Date.now() / 1000);
        return { ...record, dynamodb: { ...record.dynamodb, ApproximateCreationDateTime } };
      }),

    /** Gives the messages to one worker. */
    work: (bodies: string[], remainingMs = MINUTE) =>
      createWorker(all)(
        { Records: bodies.map((body, index) => ({ messageId: `m${index}`, body })) } as never,
        context(remainingMs),
      ),

    /** Returns the names of the records that the relay asks to be given again. */
    async relay(Records: Awaited<ReturnType<typeof newRecords>>, remainingMs = MINUTE) {
      const { batchItemFailures } = await relayHandler({ Records } as never, context(remainingMs));
      return batchItemFailures.map(
        ({ itemIdentifier }) => Records.find(({ dynamodb }) => dynamodb.SequenceNumber === itemIdentifier)?.name,
      );
    },

    /** A minute later, as the schedule would. */
    sweep({ afterMs = MINUTE, remainingMs = MINUTE, request = {} } = {}) {
      travel(afterMs);
      return sweepHandler(request, context(remainingMs));
    },

    status: async (name: string) => (await connection.store.readStatuses([refOf(name)]))[0] as EventStatus,
    states: async (names: string[]) =>
      (await connection.store.readStatuses(names.map(refOf))).map((event) => event?.state),

    /** Overwrites one attribute of an item behind the outbox's back. */
    async damage({ dynamodb }, attribute: string, value: object) {
      const { Attributes = {} } = await client.send(
        new UpdateItemCommand({
          TableName: tableName,
          Key: dynamodb.Keys,
          UpdateExpression: 'SET #attribute = :value',
          ExpressionAttributeNames: { '#attribute': attribute },
          ExpressionAttributeValues: { ':value': value as never },
          ReturnValues: 'ALL_NEW',
        }),
      );
      dynamodb.NewImage = Attributes;
      return unmarshall(Attributes);
    },
  };
}
