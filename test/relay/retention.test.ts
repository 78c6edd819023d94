import { DeleteItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { describe, expect, test } from 'vitest';
import { awsError, injectFaults, loseResponse } from '../support/faults.ts';
import { createBucket } from '../support/resources.ts';
import { DAY, eventOfType, MINUTE, Noted, ownPublisher, setUp, travel } from './fixture.ts';

const aws = await injectFaults();

/** What TTL does in the end. */
const expire = (TableName: string, { dynamodb }) =>
  new DynamoDBClient({}).send(new DeleteItemCommand({ TableName, Key: dynamodb.Keys }));

test('a published event expires after the time for its type, or never', async () => {
  const overrides = [
    { types: ['audit.*'], retentionMs: 'forever' as const },
    { types: ['ping'], retentionMs: DAY },
  ];
  const { write, relay, status } = await setUp(ownPublisher(), { overrides });
  const records = [
    ...(await write(['a1'])),
    ...(await write(['a2'], { event: eventOfType('audit.logged') })),
    ...(await write(['a3'], { event: eventOfType('ping') })),
  ];
  expect(records.map(({ dynamodb }) => dynamodb.NewImage.ttl)).toEqual([undefined, undefined, undefined]);
  travel(5 * DAY);
  await relay(records);
  const events = await Promise.all(['a1', 'a2', 'a3'].map(status));
  const days = events.map(({ expiresAt }) => expiresAt && Math.round((expiresAt - Date.now()) / DAY));
  expect(days).toEqual([30, undefined, 1]);
});

test("a key's sequence survives the expiry of all its events, and the next one is sent", async () => {
  const to = ownPublisher();
  const { write, relay, tableName, status } = await setUp(to, { retentionMs: DAY });
  const old = await write(['a1', 'a2']);
  await relay(old);
  travel(2 * DAY);
  for (const record of old) await expire(tableName, record);

  expect(await relay([...old, ...(await write(['a3']))])).toEqual([]);
  expect(to.accepted).toEqual(['a1', 'a2', 'a3']);
  expect(await status('a3')).toMatchObject({ sequence: 3, state: 'published' });
});

test('a predecessor that is absent and young is waited for', async () => {
  const to = ownPublisher();
  const { write, relay, sweep, tableName } = await setUp(to);
  const [first, second] = await write(['a1', 'a2']);
  await expire(tableName, first);
  expect(await relay([second])).toEqual(['a2']);
  await sweep();
  expect(to.accepted).toEqual([]);
});

describe('the object of a large event', () => {
  const text = 'x'.repeat(300_000);
  const start = async () => {
    const Bucket = (await createBucket()).name;
    const s3 = new S3Client({});
    const objects = async () => (await s3.send(new ListObjectsV2Command({ Bucket }))).KeyCount;
    return { ...(await setUp(ownPublisher(), { bucketName: Bucket, retentionMs: DAY })), objects };
  };

  test('outlives the event by the life of a message, and then goes with its claim', async () => {
    const { write, relay, sweep, objects, tableName, outbox, connection } = await start();
    const [record] = await write(['a1'], { text });
    const { id, data, dataref } = JSON.parse(record.dynamodb.NewImage.body.S);
    expect({ data, dataref }).toEqual({ dataref: expect.stringMatching(/^s3:/) });
    await relay([record]);
    await sweep({ afterMs: 40 * DAY });
    expect(await Array.fromAsync(outbox.read('a'), (event) => event.data)).toEqual([{ name: 'a1', text }]);

    await expire(tableName, record);
    await sweep({ afterMs: 2 * DAY });
    await sweep({ afterMs: 28 * DAY });
    expect(await objects()).toBe(1);
    await sweep({ afterMs: 2 * DAY });
    expect([await objects(), await connection.store.readClaim(id)]).toEqual([0, undefined]);
  });

  test('is deleted at once when the commit fails', async () => {
    const { outbox, objects } = await start();
    aws.reset();
    aws.on('TransactWriteItems', awsError('AccessDeniedException'));
    await expect(outbox.transaction((tx) => tx.emit(Noted, { name: 'a1', text }))).rejects.toThrow(
      'refused the commit',
    );
    expect([aws.calls('PutObject').length, await objects()]).toEqual([1, 0]);
  });

  test('is deleted by the sweeper when the writer could not', async () => {
    const { outbox, objects, sweep } = await start();
    aws.on('PutObject', loseResponse);
    await expect(outbox.transaction((tx) => tx.emit(Noted, { name: 'a1', text }))).rejects.toThrow('upload');
    await sweep({ afterMs: 30 * MINUTE });
    expect(await objects()).toBe(1);
    await sweep({ afterMs: 31 * MINUTE });
    expect(await objects()).toBe(0);
  });

  test('is kept when the commit landed and its writer never heard', async () => {
    const { outbox, objects, sweep } = await start();
    aws.on('TransactWriteItems', loseResponse, { times: 1 });
    for (const operation of ['TransactWriteItems', 'GetItem', 'BatchGetItem'])
      aws.on(operation, awsError('AccessDeniedException'));
    await expect(outbox.transaction((tx) => tx.emit(Noted, { name: 'a1', text }))).rejects.toMatchObject({
      code: 'COMMIT_UNKNOWN',
    });
    aws.reset();
    expect(await sweep({ afterMs: 2 * DAY })).toMatchObject({ published: 1 });
    expect(await objects()).toBe(1);
  });
});
