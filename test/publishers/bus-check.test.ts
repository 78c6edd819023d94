import { CreateEventBusCommand, DeleteEventBusCommand, EventBridgeClient } from '@aws-sdk/client-eventbridge';
import { eventBridgePublisher } from 'dynamodb-outbox/relay';
import { expect, test } from 'vitest';
import { eventOfType, MINUTE, output, ownPublisher, setUp, travel } from '../relay/fixture.ts';
import { injectFaults, json } from '../support/faults.ts';
import { uniqueName } from '../support/resources.ts';

const aws = await injectFaults();
const client = new EventBridgeClient({});
const looks = () => aws.calls('DescribeEventBus').length;
const inDoubt = () => output.findLast((line) => 'Sweeps' in line)?.DestinationsInDoubt;

async function start() {
  const Name = uniqueName('bus');
  const { EventBusArn: arn = '' } = await client.send(new CreateEventBusCommand({ Name }));
  const routes = [
    { types: ['test.*'], to: eventBridgePublisher({ eventBus: arn }) },
    { types: ['other'], to: ownPublisher() },
  ];
  return {
    ...(await setUp([], { routes, retry: { baseDelayMs: 10_000 } })),
    arn,
    Name,
    deleteBus: () => client.send(new DeleteEventBusCommand({ Name })),
  };
}

test.each([
  ['account', (arn: string) => arn.replace(/:\d{12}:/, ':111122223333:')],
  ['region', (arn: string) => arn.replace(/:events:[^:]+:/, ':events:ap-south-2:')],
])('an answer about a bus of that name in another %s does not vouch for the bus', async (_, elsewhere) => {
  const { write, relay, status, arn, Name } = await start();
  aws.on('DescribeEventBus', () => json({ Name, Arn: elsewhere(arn) }));
  await relay(await write(['a1']));
  expect(await status('a1')).toMatchObject({ state: 'pending', lastError: expect.stringContaining('does not exist') });
  expect(aws.calls('PutEvents')).toEqual([]);
});

test('only a bus that is about to be used is described, and not in each invocation', async () => {
  const { write, relay, sweep } = await start();
  await relay(await write(['a1'], { event: eventOfType('other') }));
  await sweep();
  expect(looks()).toBe(0);

  await relay(await write(['a2']));
  const first = looks();
  for (const name of ['a3', 'a4', 'a5']) await relay(await write([name]));
  expect([looks(), aws.calls('PutEvents').length]).toEqual([first, 4]);
});

test('the sweeper confirms a bus that was used, and then leaves it alone', async () => {
  const { write, relay, sweep, deleteBus } = await start();
  await relay(await write(['a1']));
  await sweep({ afterMs: 2 * MINUTE });
  await deleteBus();
  aws.reset();
  await sweep();
  expect([looks(), inDoubt()]).toEqual([0, 0]);
});

test('events put on a bus that was just deleted are in doubt until an operator dismisses that', async () => {
  const { write, relay, sweep, states, deleteBus, connection } = await start();
  const before = Date.now();
  await relay(await write(['a1']));
  await deleteBus();
  aws.on('PutEvents', () => json({ FailedEntryCount: 0, Entries: [{ EventId: 'dropped' }] }));
  await relay(await write(['a2']));
  expect(await states(['a2'])).toEqual(['published']);

  for (const afterMs of [MINUTE, 60 * MINUTE]) {
    await sweep({ afterMs });
    expect(inDoubt()).toBe(1);
  }
  const [{ doubtSince }] = await connection.store.readDestinations();
  expect(doubtSince).toBeGreaterThanOrEqual(before);
  expect(doubtSince).toBeLessThan(before + MINUTE);
  await sweep({ request: { dismissDoubts: true } });
  expect(inDoubt()).toBe(0);
});

test('so they are if the bus was made again before anyone looked', async () => {
  const { write, relay, sweep, arn, Name } = await start();
  await relay(await write(['a1']));
  travel(10_000);
  aws.on('DescribeEventBus', () => json({ Name, Arn: arn, CreationTime: 2_000_000_000 }));
  await relay(await write(['a2']));
  await sweep();
  expect(inDoubt()).toBe(1);
});
