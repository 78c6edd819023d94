import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { DynamoDBClient, paginateScan } from '@aws-sdk/client-dynamodb';
import { LambdaClient, UpdateEventSourceMappingCommand } from '@aws-sdk/client-lambda';
import { GetQueueAttributesCommand, SQSClient } from '@aws-sdk/client-sqs';
import { createOperations } from 'dynamodb-outbox/operations';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { tapDestinations } from '../../lambdas/shop/deployment/tour/taps.ts';
import { runTour } from '../../lambdas/shop/deployment/tour/tour.ts';
import { run } from '../../lib/local/child-process.ts';
import { ROOT } from '../../lib/local/paths.ts';
import { refused, unused } from '../cdk/deployed/policies.ts';
import { watchStack } from '../cdk/deployed/watched-stack.ts';
import { discrepancies, readBooks, readPages } from '../shop/books.ts';
import { httpClient } from '../shop/clients.ts';
import { giftDiscrepancies, raceGifts } from '../shop/gift-race.ts';
import { deployShop } from '../support/deploy.ts';

// One deployment serves all these tests, in order. Each function's AWS calls are recorded for the last one.
// No order may time out while they compare states.
const deployed = await deployShop({ context: { orderTimeoutSeconds: '3600', giftTimeoutSeconds: '3600' } });
const stack = await watchStack(deployed);
afterAll(() => stack.close());

const shop = httpClient(deployed.apiUrl);
const operations = createOperations({ stack: deployed.stackName });
const dynamodb = new DynamoDBClient({});
const sqs = new SQSClient({});
const signal = new AbortController().signal;
const eventually = (read) => expect.poll(read, { timeout: 120_000, interval: 500 });

async function scan(id) {
  const items = [];
  for await (const { Items } of paginateScan({ client: dynamodb }, { TableName: stack.physical[id] }))
    items.push(...Items);
  return items;
}

/** The subscriptions' queues, or their dead-letter queues, that hold anything. */
async function busyQueues(kind) {
  const busy = [];
  for (const id of Object.keys(stack.physical).filter((name) => new RegExp(`^OutboxSub.*${kind}$`).test(name))) {
    const { Attributes } = await sqs.send(
      new GetQueueAttributesCommand({ QueueUrl: stack.physical[id], AttributeNames: ['All'] }),
    );
    if (+Attributes.ApproximateNumberOfMessages + +Attributes.ApproximateNumberOfMessagesNotVisible !== 0)
      busy.push(id);
  }
  return busy;
}

async function tap() {
  const cleanUp = new AsyncDisposableStack();
  onTestFinished(() => cleanUp.disposeAsync());
  const taps = await tapDestinations(deployed.resources, cleanUp);
  expect(taps.map(({ destination }) => destination).sort()).toEqual(['EventBridge', 'SNS']);
  return taps;
}

async function openAccount(username, depositCents = 0) {
  expect((await shop.register(username)).status).toBe(202);
  await eventually(() => shop.get(`/users/${username}/wallet`)).toEqual({ balanceCents: 1000 });
  if (depositCents) await shop.post(`/users/${username}/wallet/deposits`, { amountCents: depositCents });
}

test('the local shop is wired as `outbox doctor` expects', () => {
  const { status, stdout } = spawnSync(
    process.execPath,
    ['--import', 'tsx', 'bin/outbox.ts', 'doctor', '--stack', deployed.stackName],
    { cwd: ROOT, encoding: 'utf8' },
  );
  expect(status, stdout).toBe(0);
});

test('bad requests get problems through the gateway, and write nothing', async () => {
  const order = { customerId: 'ada', items: [{ sku: 'tea', quantity: '1' }] };
  const cases = [
    [400, 'items[0].quantity', 'POST', '/orders', order],
    [400, 'body', 'POST', '/orders', '{'],
    [400, 'body', 'POST', '/orders', ''],
    [413, 'body', 'POST', '/orders', ' '.repeat(1_000_000)],
    [415, 'Content-Type', 'POST', '/orders', 'a=1', { 'Content-Type': 'application/x-www-form-urlencoded' }],
    [404, 'no such order', 'GET', '/orders/1'],
    [404, 'no route', 'DELETE', '/orders'],
  ];
  for (const [status, words, ...request] of cases) {
    expect(await shop.call(...request)).toMatchObject({
      status,
      headers: { 'content-type': 'application/problem+json' },
      body: { status, detail: expect.stringContaining(words) },
    });
  }
  expect(await scan('OrdersTable')).toEqual([]);
  expect(JSON.stringify(await scan('OutboxTable'))).not.toContain('shop.order');
});

test('an order, sent twice with one key, reaches SNS and EventBridge as one event', async () => {
  const taps = await tap();
  const order = { customerId: 'nobody', items: [{ sku: 'none', quantity: 1 }] };
  const send = (body) => shop.post('/orders', body, { 'Content-Type': 'application/json', 'Idempotency-Key': 'once' });
  const [first, second] = await Promise.all([send(order), send(`\uFEFF${JSON.stringify(order)}`)]);
  const { id } = first.body;
  expect(first).toMatchObject({ status: 201, headers: { location: `/orders/${id}` }, body: { status: 'placed' } });
  expect(second).toMatchObject({ status: 201, body: first.body });
  expect(await scan('OrdersTable')).toHaveLength(1);

  const [one, other] = await Promise.all(
    taps.map(({ waitFor }) => waitFor(({ type }) => type === 'shop.order.placed', signal)),
  );
  expect(one).toMatchObject({ specversion: '1.0', partitionkey: `order/${id}`, data: { orderId: id, ...order } });
  expect(other).toEqual(one);
  await eventually(() => shop.get(`/orders/${id}`)).toMatchObject({ status: 'cancelled', reason: 'unknown-product' });
});

const fundsCents = { rich: 21_000, ada: 1000, bob: 1000, cyd: 1000 };
const rush = { orderIds: [], usernames: Object.keys(fundsCents), skus: ['tea'] };
const tea = { fundsCents, sku: 'tea', priceCents: 400, firstStock: 30 };

test('50 orders at once for a stock of 30, some unpaid and some cancelled, add up exactly', async () => {
  await shop.stock('tea', tea.priceCents, tea.firstStock);
  for (const [name, cents] of Object.entries(fundsCents)) await openAccount(name, cents - 1000);

  // Half are for one wallet. The other users can pay for two orders each, and place eight or nine.
  const cancellations = [];
  rush.orderIds = await Promise.all(
    Array.from({ length: 50 }, async (_, n) => {
      const id = await shop.order(n % 2 ? 'rich' : rush.usernames[1 + (n % 3)], 'tea');
      if (n % 5 === 0) cancellations.push((await shop.cancel(id)).status);
      return id;
    }),
  );

  await eventually(async () => discrepancies(await readBooks(shop, rush), tea)).toEqual([]);
  await eventually(() => busyQueues('Queue')).toEqual([]);
  const books = await readBooks(shop, rush);
  expect(discrepancies(books, tea)).toEqual([]);
  expect(await busyQueues('DeadLetters')).toEqual([]);

  const ended = Object.groupBy(books.orders, ({ status, reason }) => reason ?? status);
  expect(Object.keys(ended)).toEqual(expect.arrayContaining(['completed', 'insufficient-funds']));
  expect(cancellations.filter((status) => status !== 409)).toEqual(
    (ended['cancelled-by-customer'] ?? []).map(() => 200),
  );
  expect(await scan('LoyaltyTable')).toHaveLength(ended.completed.length);
});

test('the read model, emptied and replayed while orders keep coming, equals the original', async () => {
  const readAll = () => Promise.all(rush.usernames.map((name) => readPages(shop, name, 'orders')));
  const original = await readAll();
  expect(original.flat()).toHaveLength(50);
  await shop.stock('mate', 100, 100);
  await openAccount('late');
  const late = [await shop.order('late', 'mate')];

  await operations.replay({
    subscription: 'order-history',
    async empty() {
      await run(process.execPath, ['scripts/empty-order-history.ts', '--stack', deployed.stackName], { cwd: ROOT });
      late.push(await shop.order('late', 'mate'));
      expect(await scan('OrderHistoryTable')).toEqual([]);
    },
  });
  late.push(await shop.order('late', 'mate'));

  await eventually(readAll).toEqual(original);
  await eventually(() => readPages(shop, 'late', 'orders')).toMatchObject(
    late.toReversed().map((id) => ({ id, status: 'completed', totalCents: 100, chargedCents: 100 })),
  );
});

test('replaying any other subscription reserves, charges and awards nothing twice', async () => {
  const before = await readBooks(shop, rush);
  for (const subscription of ['orders', 'inventory', 'wallet', 'users', 'loyalty', 'notifications']) {
    expect((await operations.replay({ subscription })).events).toBeGreaterThan(0);
  }
  await eventually(() => busyQueues('Queue')).toEqual([]);
  expect(await readBooks(shop, rush)).toEqual(before);
  expect(await busyQueues('DeadLetters')).toEqual([]);
});

test('50 gifts at once, some refused at each step, leave stock and money exact', async () => {
  const race = await raceGifts(shop, openAccount);
  await eventually(() => giftDiscrepancies(shop, race)).toEqual([]);
  await eventually(() => busyQueues('Queue')).toEqual([]);
  expect(await giftDiscrepancies(shop, race)).toEqual([]);
  expect(await busyQueues('DeadLetters')).toEqual([]);
  expect(await operations.listSagas()).toMatchObject({ instances: [] });
  await expect(operations.replay({ subscription: 'gifts' })).rejects.toThrow('runs the saga shop.gift');
});

test('the tour of `npm start` shows both destinations and both endings', async () => {
  const lines = [];
  await runTour(deployed, { report: (line) => lines.push(line), signal });
  for (const words of [
    'Received from SNS',
    'Received from EventBridge',
    '"completed"',
    'shop.stock.released',
    'unknown-recipient',
  ]) {
    expect(lines.join('\n')).toContain(words);
  }
});

test('with the stream mapping disabled, orders arrive in order through the sweeper alone', async () => {
  const mapping = Object.keys(stack.physical).find(
    (id) => /^OutboxRelay/.test(id) && stack.template.resources[id].Type.endsWith('Mapping'),
  );
  const enable = (Enabled) =>
    new LambdaClient({}).send(new UpdateEventSourceMappingCommand({ UUID: stack.physical[mapping], Enabled }));
  await enable(false);
  onTestFinished(() => enable(true));
  await sleep(2000); // For a batch that the relay already has.
  const relayCalls = stack.recorders.OutboxRelayFunction.calls.length;
  const taps = await tap();

  const ids = [];
  for (let n = 0; n < 5; n++) {
    ids.push(await shop.order('late', 'none'));
    await shop.post(`/orders/${ids[n]}/cancel`);
  }
  // As the schedule would, without the wait of a minute.
  await stack.invoke('OutboxSweeperFunction');

  for (const { waitFor, received } of taps) {
    for (const id of ids) {
      const isOurs = ({ partitionkey }) => partitionkey === `order/${id}`;
      await waitFor((event) => isOurs(event) && event.type === 'shop.order.cancelled', signal);
      expect([...new Set(received.filter(isOurs).map(({ type }) => type))]).toEqual([
        'shop.order.placed',
        'shop.order.cancelled',
      ]);
    }
  }
  expect(stack.recorders.OutboxRelayFunction.calls).toHaveLength(relayCalls);
});

test("each shop function's calls are allowed by its role, which grants no more on its table", async () => {
  // What the other tests have not yet done: a handler that fails, and a repeatable request to each module.
  const key = (value) => ({ 'content-type': 'application/json', 'idempotency-key': value });
  await shop.post('/failing-events', { key: 'iam', fail: 'once' }, key('a'));
  await shop.call('PUT', '/products/mate', { priceCents: 1, stock: 1 }, key('b'));
  await shop.post('/users/late/wallet/deposits', { amountCents: 1 }, key('c'));
  await shop.post('/users', { username: 'late', email: 'late@example.com' }, key('d'));
  await eventually(async () => (await shop.get('/failing-events/iam')).applied).toHaveLength(1);

  const functions = stack.functions.filter((id) => !id.startsWith('Outbox'));
  expect(functions).toHaveLength(17);
  for (const id of functions) {
    const { calls } = stack.recorders[id];
    expect(calls.length, id).toBeGreaterThan(0);
    expect(refused(stack.statements(id), calls), id).toEqual([]);

    const table = stack.physical[id.replace(/(Api|Consumer)$/, 'Table')];
    const onTable = stack.statements(id).filter(({ Resource }) => Resource === table);
    expect(onTable, id).toHaveLength(id.startsWith('Wallet') ? 0 : 1);
    expect(
      unused(
        onTable,
        calls.filter(({ resource }) => resource === table),
      ),
      id,
    ).toEqual([]);
  }
  expect(refused(stack.statements('LoyaltyConsumer'), stack.recorders.InventoryConsumer.calls)).not.toEqual([]);
});
