import { BatchWriteItemCommand, DynamoDBClient, ScanCommand, UpdateTableCommand } from '@aws-sdk/client-dynamodb';
import { expect, test, vi } from 'vitest';
import { LOOKUP_INDEXES } from '../../lib/store/layout.ts';
import { outbox } from '../cli/outbox.ts';
import { Counted, createStage, Loose, MANIFEST, range } from './stage.ts';

const dynamodb = new DynamoDBClient({});
const UNKNOWN = '00000000-0000-4000-8000-000000000000';
const idsOf = ({ events }) => events.map(({ id }) => id);
const inRequest = (correlationId) => ({ context: { correlationId } });

test('finds any event by its id, and a request by its correlation id, with no index', async () => {
  const { emit, operations, place } = await createStage();
  const request = 'checkout "7" \\ é';
  const [first, second] = await emit(
    Counted,
    [1, 2].map((n) => ({ key: 'a', n })),
    inRequest(request),
  );
  const [loose] = await emit(Loose, [{ n: 3 }], inRequest(request));
  await emit(Counted, [{ key: 'b', n: 4 }], inRequest(`${request}2`));

  expect(await operations.findEvents({ id: ` ${second.toUpperCase()}\r\n` })).toMatchObject({
    events: [{ id: second, key: 'a', sequence: 2, correlationId: request, cloudEvent: undefined }],
    method: 'scan',
    cursor: undefined,
  });
  expect(await operations.findEvents({ id: loose, data: true })).toMatchObject({
    events: [{ cloudEvent: { data: { n: 3 } } }],
    method: 'direct',
  });
  expect(idsOf(await operations.findEvents({ correlationId: request }))).toEqual([first, second, loose]);
  expect(await operations.findEvents({ id: UNKNOWN })).toMatchObject({ events: [], cursor: undefined });

  const { Items } = await dynamodb.send(new ScanCommand({ TableName: place.tableName }));
  expect(JSON.stringify(Items)).not.toMatch(/idHash|correlationHash/);
});

test('an event whose data holds the id is not taken for that event', async () => {
  const { emit, operations } = await createStage();
  const Anything = { ...Counted, schema: Counted.schema.loose() };
  await emit(Anything, [{ key: 'a', n: 1, id: UNKNOWN, correlationid: 'r' }]);
  expect((await operations.findEvents({ id: UNKNOWN })).events).toEqual([]);
  expect((await operations.findEvents({ correlationId: 'r' })).events).toEqual([]);
});

test('a scan stops at its bound, says so, and goes on from its cursor', async () => {
  const { emit, operations, place, stack } = await createStage();
  for (const batch of range(42)) {
    const puts = range(25).map((n) => ({
      PutRequest: { Item: { pk: { S: `i#${batch}-${n}` }, sk: { S: 'result' } } },
    }));
    await dynamodb.send(new BatchWriteItemCommand({ RequestItems: { [place.tableName]: puts } }));
  }
  const ids = await emit(
    Counted,
    range(20).map((n) => ({ key: `key/${n}`, n })),
    inRequest('r'),
  );

  const onProgress = vi.fn();
  const start = await operations.findEvents({ correlationId: 'r', maxPages: 1, onProgress });
  expect(start).toMatchObject({ itemsRead: 1000, cursor: expect.any(String) });
  expect(onProgress.mock.calls).toEqual([[{ itemsRead: 1000, found: start.events.length }]]);
  const rest = await operations.findEvents({ correlationId: 'r', cursor: start.cursor });
  expect(rest.cursor).toBeUndefined();
  expect([...idsOf(start), ...idsOf(rest)].sort()).toEqual(ids.toSorted());

  expect((await operations.findEvents({ id: UNKNOWN, signal: AbortSignal.abort() })).cursor).toBeDefined();
  await expect(operations.findEvents({ correlationId: 'other', cursor: start.cursor })).rejects.toThrow('not a cursor');
  expect(await outbox(['events', UNKNOWN, '--max-pages', '1', '--stack', stack])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^The search stopped short after 1,000 items.*\n--cursor \S+\n$/),
  });
});

test('with indexes it needs no scan, and still finds an event that is older than they are', async () => {
  const { emit, operations, place } = await createStage({ [MANIFEST]: { lookupIndexes: ['id', 'correlationId'] } });
  const [older] = await emit(Counted, [{ key: 'a', n: 1 }], inRequest('r'));
  for (const { name, partitionKey } of Object.values(LOOKUP_INDEXES)) {
    const KeySchema = [{ AttributeName: partitionKey, KeyType: 'HASH' }];
    const Create = { IndexName: name, KeySchema, Projection: { ProjectionType: 'KEYS_ONLY' } };
    await dynamodb.send(
      new UpdateTableCommand({
        TableName: place.tableName,
        AttributeDefinitions: [{ AttributeName: partitionKey, AttributeType: 'S' }],
        GlobalSecondaryIndexUpdates: [{ Create }],
      }),
    );
  }
  vi.stubEnv('OUTBOX_LOOKUP', 'true');
  const ids = await emit(
    Counted,
    [2, 3].map((n) => ({ key: 'a', n })),
    inRequest('r'),
  );

  expect(await operations.findEvents({ id: ids[1] })).toMatchObject({ method: 'index', events: [{ sequence: 3 }] });
  expect(await operations.findEvents({ id: older })).toMatchObject({ method: 'scan', events: [{ sequence: 1 }] });
  expect(idsOf(await operations.findEvents({ correlationId: 'r' }))).toEqual(ids);
  expect(idsOf(await operations.findEvents({ correlationId: 'r', scan: true }))).toEqual([older, ...ids]);
});

test('an index that cannot be read yet gives way to a scan', async () => {
  const { emit, operations } = await createStage({ [MANIFEST]: { lookupIndexes: ['id'] } });
  const [id] = await emit(Counted, [{ key: 'a', n: 1 }]);
  expect(await operations.findEvents({ id })).toMatchObject({ method: 'scan', events: [{ id }] });
});

test('the command takes a key, an id or a correlation id, and a UUID that is a key stays a key', async () => {
  const { emit, stack, operations } = await createStage();
  const [, id] = await emit(
    Counted,
    [1, 2].map((n) => ({ key: UNKNOWN, n })),
    inRequest('r'),
  );
  const run = (...args) => outbox(['events', ...args, '--stack', stack]);

  expect(JSON.parse((await run(UNKNOWN, '--json')).stdout).events).toHaveLength(2);
  const byId = await run(id);
  expect(byId).toMatchObject({ code: 0, stdout: expect.stringMatching(`Key +${UNKNOWN}\nCorrelation id +r\n`) });
  expect(byId.stdout).toMatch(new RegExp(`\n2 +test.counted +pending .*${id}`));
  expect((await run('--correlation', 'r')).stdout.match(/test.counted/g)).toHaveLength(2);

  for (const query of [{}, { id, correlationId: 'r' }, { id: ' ' }, { correlationId: 'r'.repeat(257) }, { id: 7 }]) {
    await expect(operations.findEvents(query)).rejects.toMatchObject({ code: 'INVALID_CONFIG' });
  }
});
