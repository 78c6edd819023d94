import { setTimeout as sleep } from 'node:timers/promises';
import { DisableRuleCommand, EventBridgeClient } from '@aws-sdk/client-eventbridge';
import { LambdaClient, UpdateEventSourceMappingCommand } from '@aws-sdk/client-lambda';
import { createOutbox, defineEvent } from 'dynamodb-outbox';
import { createOperations } from 'dynamodb-outbox/operations';
import { afterAll, expect, test } from 'vitest';
import * as z from 'zod';
import { watchStack } from '../../cdk/deployed/watched-stack.ts';
import { deployApp } from '../../support/deploy.ts';

const [KEYS, PER_KEY, KEYS_PER_COMMIT] = [500, 10, 9];
const Counted = defineEvent({ type: 'test.counted', schema: z.object({}) });
const range = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

const deployed = await deployApp({ app: 'tsx test/e2e/workers/app.ts' });
const stack = await watchStack(deployed);
const { physical, recorders } = stack;
const operations = createOperations({ stack: deployed.stackName });
afterAll(() => stack.close());

const turnOff = (mapping: string) =>
  new LambdaClient({}).send(new UpdateEventSourceMappingCommand({ UUID: physical[mapping], Enabled: false }));
await turnOff(Object.keys(physical).find((id) => id.startsWith('OutboxRelayFunctionStream')) as string);
await new EventBridgeClient({}).send(new DisableRuleCommand({ Name: physical.OutboxSweeperSchedule }));

/** Writes the backlog and sweeps until it is gone. Returns how many events each function sent. */
async function drain(prefix: string) {
  const sequences = new Map<string, number[]>();
  const sentBy = { Relay: 0, Sweeper: 0, Worker: 0 };
  for (const name of Object.keys(sentBy)) {
    recorders[`Outbox${name}Function`].fault = ({ action }, body) => {
      const messages = action === 'sns:Publish' ? [...new URLSearchParams(body)] : [];
      for (const [, message] of messages.filter(([field]) => field.endsWith('.Message'))) {
        const { partitionkey, sequence } = JSON.parse(message);
        sequences.set(partitionkey, [...(sequences.get(partitionkey) ?? []), Number(sequence)]);
        sentBy[name]++;
      }
    };
  }

  const outbox = createOutbox({ source: 'test', tableName: physical.OutboxTable });
  for (const keys = range(KEYS); keys.length > 0; ) {
    const some = keys.splice(0, KEYS_PER_COMMIT);
    await outbox.transaction((tx) => {
      for (const key of some) for (const _ of range(PER_KEY)) tx.emit(Counted, {}, { key: `${prefix}/${key}` });
    });
  }
  await sleep(2000); // The relay's head start.
  for (let sweeps = 0; sweeps < 4 && (await operations.status()).pending > 0; sweeps++) {
    await stack.invoke('OutboxSweeperFunction');
  }
  expect(await operations.status()).toMatchObject({ pending: 0, dead: 0 });
  expect([...sequences.values()].map((sent) => [...new Set(sent)])).toEqual(range(KEYS).map(() => range(PER_KEY)));
  return sentBy;
}

test('with the stream mapping off, workers drain 5,000 events of 500 keys in order', async () => {
  const sentBy = await drain('a');
  expect(sentBy.Relay).toBe(0);
  expect(sentBy.Worker).toBeGreaterThan(0);
}, 360_000);

test("with the workers' mapping off too, the sweeper alone does, and doctor says why", async () => {
  await turnOff('OutboxWorkerFunctionWork');
  expect(await drain('b')).toMatchObject({ Relay: 0, Worker: 0 });
  const { checks } = await operations.doctor();
  expect(checks.find(({ subject }) => subject === 'workers')?.problem).toContain('The mapping is Disabled');
}, 360_000);
