import { describe, expect, inject, test } from 'vitest';
import { readLines } from '../support/json-lines.ts';
import { testEveryCommand } from '../whole-stack/scenarios.ts';
import { deployWholeStack, eventually } from '../whole-stack/stack.ts';
import { INVOCATIONS_FILE } from './setup.ts';

const stack = await deployWholeStack();
const { physical, recorders, write, applied, states } = stack;

testEveryCommand(stack);

describe("LocalStack's pollers read a partial batch response", () => {
  /** For each batch that held any of the events: those that it held, and those that the function reported as failed. */
  const batchesOf = (id, ids) =>
    readLines(inject('runFolder'), INVOCATIONS_FILE)
      .filter(({ name }) => name === physical[id])
      .map(({ records, failures }) => {
        const eventsIn = (some) =>
          some.flatMap((record) => eventIdOf(record) ?? []).filter((each) => ids.includes(each));
        const hasFailed = ({ messageId, dynamodb }) =>
          failures?.some(({ itemIdentifier }) => itemIdentifier === (messageId ?? dynamodb.SequenceNumber));
        return { given: eventsIn(records), failed: eventsIn(records.filter(hasFailed)) };
      })
      .filter(({ given }) => given.length > 0);
  const eventIdOf = ({ body, dynamodb }) =>
    body ? JSON.parse(body).detail.id : JSON.parse(dynamodb.NewImage?.body?.S ?? '{}').id;

  // On a standard queue, since LocalStack gives a FIFO queue's consumer one key at a time.
  test('of a consumer: only the messages that failed come again, and they end as dead letters', async () => {
    const fails = Array.from({ length: 10 }, (_, index) => index % 2 === 1);
    const ids = await write(...fails.map((fail, index) => ({ name: 'shared', key: `mixed/${index}`, fail })));
    const failing = ids.filter((_, index) => fails[index]).sort();
    await eventually(async () => (await stack.operations.listDead()).events.map(({ id }) => id).sort()).toEqual(
      failing,
    );
    const batches = batchesOf('Listener', ids);
    expect(batches.some(({ given, failed }) => failed.length > 0 && failed.length < given.length)).toBe(true);
    expect(batches.flatMap(({ given }) => given).sort()).toEqual([...ids, ...failing].sort());
    expect(await applied('listener', 'mixed/0')).toEqual([ids[0]]);
  });

  test('of the relay: the stream is read again from the record that failed, with no help from the sweeper', async () => {
    // With the workers' queue up, the relay would hand the key over and report no failure.
    const outage = ({ action }) =>
      ['events:PutEvents', 'sqs:SendMessage'].includes(action) ? { status: 500, body: '' } : undefined;
    stack.failSenders(outage);
    const [sent] = await write({ key: 'sent' });
    const [held] = await write({ name: 'shared', key: 'held' });
    const batches = () => batchesOf('OutboxRelayFunction', [sent, held]);
    await eventually(() => batches().flatMap(({ failed }) => failed)).toContain(held);

    recorders.OutboxRelayFunction.fault = undefined;
    await eventually(() => states('held')).toEqual(['published']);
    await eventually(() => batches().at(-1)).toEqual({ given: [held], failed: [] });
    expect(batches().filter(({ given }) => given.includes(sent))).toHaveLength(1);
  });
});
