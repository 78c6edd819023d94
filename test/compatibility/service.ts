import { DynamoDBClient, paginateScan } from '@aws-sdk/client-dynamodb';
import * as root from 'dynamodb-outbox';
import * as operations from 'dynamodb-outbox/operations';
import * as relay from 'dynamodb-outbox/relay';
import { Counted, createStage, Loose, RELAY } from '../operations/stage.ts';
import { travel } from '../relay/fixture.ts';
import { createTable, drain } from '../support/resources.ts';

export const today = { root, relay, operations };
export const LARGE = 'x'.repeat(250_000);
const context = { getRemainingTimeInMillis: () => 50_000 };

/**
 * One service's table, queues and two destinations. `run(code)` gives its writer, relay, sweeper, consumer and operator
 * in one release's code, so that a test can hand the service from one release to another, or mix them.
 */
export async function createService() {
  const client = new DynamoDBClient({});
  const service = {
    /** Each event that a destination accepted, as `<key> <n>`. */
    accepted: { topic: [], bus: [] },
    verdictOf: (_destination, _data) => undefined,
    fails: (_data) => false,
  };
  const destination = (name) => ({
    name,
    async publish([{ body }]) {
      const { partitionkey = 'loose', correlationid } = JSON.parse(body);
      const verdict = service.verdictOf(name, { key: partitionkey, n: Number(correlationid) });
      if (!verdict) service.accepted[name].push(`${partitionkey} ${correlationid}`);
      if (!verdict && name === 'topic') stage.counter.arrived.push(body);
      return [verdict ?? { status: 'accepted' }];
    },
  });
  const routing = { routes: [{ types: ['*'], to: ['topic', 'bus'].map(destination) }], retry: { baseDelayMs: 5000 } };
  const [stage, { name: TableName }] = await Promise.all([
    createStage({ counter: {}, [RELAY]: routing }),
    createTable(),
  ]);
  const { place, counter } = stage;
  const scan = async (name) =>
    (await Array.fromAsync(paginateScan({ client }, { TableName: name }))).flatMap(({ Items }) => Items);

  const streamed = new Set();
  const newRecords = async () =>
    (await scan(place.tableName))
      .filter(({ pk, sk, body }) => body && !streamed.has(pk.S + sk.S) && streamed.add(pk.S + sk.S))
      .map((NewImage, index) => ({ eventName: 'INSERT', dynamodb: { NewImage, SequenceNumber: `${index + 1}` } }));

  const project = ({ data }, tx) => {
    if (service.fails(data)) throw new Error('The handler has a bug.');
    tx.update({
      TableName,
      Key: { id: data.key ?? 'loose' },
      UpdateExpression: 'SET seen = list_append(if_not_exists(seen, :none), :n)',
      ExpressionAttributeValues: { ':none': [], ':n': [data.n] },
    });
  };

  function run({ root, relay, operations }) {
    const outbox = root.createOutbox({ ...place, source: 'test' });
    const relayOptions = { ...place, ...routing, deadLetterQueueUrl: stage.deadLetterQueue.url };
    const consumer = root.createConsumer({ ...place, subscription: 'counter', startAt: 'beginning' });
    const handler = consumer.on('test.*', project).handler();
    const deliver = async (bodies) => {
      const Records = bodies.map((body, index) => ({ messageId: `${index}`, receiptHandle: '', body }));
      const { batchItemFailures } = await handler({ Records }, context);
      return batchItemFailures.map(({ itemIdentifier }) => bodies[itemIdentifier]);
    };
    return {
      outbox,
      deliver,
      operations: operations.createOperations({ stack: stage.stack }),
      /** With the key `loose`, an event has none. The correlation id carries `n`, which a large event's body lacks. */
      emit: (key, n, { text, definition = key === 'loose' ? Loose : Counted, ...options } = {}) =>
        outbox.transaction((tx) =>
          tx.emit(
            definition,
            { key: key === 'loose' ? undefined : key, n, text },
            { ...options, context: { correlationId: `${n}` } },
          ),
        ),
      relay: async () => relay.createRelay(relayOptions)({ Records: await newRecords() }, context),
      sweep(afterMs = 60_000) {
        travel(afterMs);
        return relay.createSweeper(relayOptions)({}, context);
      },
      /** Takes what has arrived and what is queued. A message that fails becomes a dead letter. */
      async consume() {
        const queued = (await drain(counter.manifest.queue)).map(({ Body }) => Body);
        for (const body of await deliver([...counter.arrived.splice(0), ...queued])) {
          await counter.put(counter.manifest.deadLetterQueue, body);
        }
      },
    };
  }

  const rows = async () =>
    Object.fromEntries((await scan(TableName)).map(({ id, seen }) => [id.S, seen.L.map(({ N }) => Number(N))]));
  return Object.assign(service, { ...stage, run, rows, items: () => scan(place.tableName) });
}

/** The numbers in a list of accepted events, by key. */
export function byKey(accepted) {
  const groups = Object.groupBy(accepted, (each) => each.split(' ')[0]);
  return Object.fromEntries(
    Object.entries(groups).map(([key, all]) => [key, all.map((each) => Number(each.split(' ')[1]))]),
  );
}
