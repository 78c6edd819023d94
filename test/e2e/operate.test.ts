import { DisableRuleCommand, EventBridgeClient } from '@aws-sdk/client-eventbridge';
import {
  GetFunctionConfigurationCommand,
  LambdaClient,
  UpdateFunctionConfigurationCommand,
} from '@aws-sdk/client-lambda';
import { GetSubscriptionAttributesCommand, SetSubscriptionAttributesCommand, SNSClient } from '@aws-sdk/client-sns';
import { expect, test } from 'vitest';
import { outbox as runOutbox } from '../cli/outbox.ts';
import { deployShop } from '../support/deploy.ts';

const shop = await deployShop();
const lambda = new LambdaClient({});
const eventually = (read) => expect.poll(read, { timeout: 90_000, interval: 500 });

const outbox = (...args) => runOutbox(args, { OUTBOX_STACK: shop.stackName });
const json = async (...args) => JSON.parse((await outbox(...args, '--json')).stdout);

async function post(path, body = {}) {
  const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
  const response = await fetch(`${shop.apiUrl}/failing-events${path}`, request);
  expect(response.ok).toBe(true);
  return response.json();
}

async function raise(key, ...fails) {
  const ids = [];
  for (const fail of fails) ids.push((await post('', { key, fail })).id);
  return ids;
}

async function applied(key) {
  const trial = await (await fetch(`${shop.apiUrl}/failing-events/${key}`)).json();
  return trial.applied.map(({ id }) => id);
}

/** As a deploy that forgot a route would. Returns what puts it back. */
async function dropRoutes() {
  const functions = shop.resources.filter(({ logicalId }) =>
    /^Outbox(Relay|Sweeper|Worker)Function[0-9A-F]{8}$/.test(logicalId),
  );
  const restores = [];
  for (const { physicalId: FunctionName } of functions) {
    const { Variables } = (await lambda.send(new GetFunctionConfigurationCommand({ FunctionName }))).Environment;
    const set = (OUTBOX_RELAY) =>
      lambda.send(
        new UpdateFunctionConfigurationCommand({
          FunctionName,
          Environment: { Variables: { ...Variables, OUTBOX_RELAY } },
        }),
      );
    await set(Variables.OUTBOX_RELAY.replace('"shop.*"', '"shop.order.*"'));
    restores.push(() => set(Variables.OUTBOX_RELAY));
  }
  return () => Promise.all(restores.map((restore) => restore()));
}

const deadLetters = async () =>
  (await json('status')).subscriptions.find(({ name }) => name === 'failing-events').deadLetters;

test("a dead letter is seen and redriven, and its key's later events are applied in order", async () => {
  expect(await outbox('doctor')).toMatchObject({ code: 0 });
  const ids = await raise('letter', 'never', 'until-fixed', 'never', 'never');
  await eventually(deadLetters).toBe(3);
  expect(await outbox('status')).toMatchObject({ code: 1, stdout: expect.stringContaining('has 3 dead letters') });
  expect((await outbox('dead', 'list')).stdout).toMatch(
    new RegExp(`${ids[1]} +failing-events +failing/letter +2 .* fails until`),
  );
  expect(await applied('letter')).toEqual(ids.slice(0, 1));

  await post('/letter/fix');
  expect(await json('redrive', ids[1])).toMatchObject({ events: ids.slice(1).map((id) => ({ id })) });
  await eventually(() => applied('letter')).toEqual(ids);
  expect(await outbox('status')).toMatchObject({ code: 0 });
});

test('a dead letter is skipped, with its reason', async () => {
  const ids = await raise('skipped-letter', 'until-fixed', 'never', 'never');
  await eventually(deadLetters).toBe(3);
  expect(await outbox('skip', '--subscription', 'failing-events', '--reason', 'only a trial', '--yes')).toMatchObject({
    code: 0,
  });
  await eventually(() => applied('skipped-letter')).toEqual(ids.slice(1));
  expect((await outbox('events', 'failing/skipped-letter')).stdout).toMatch(
    /failing-events +3 +0 +1 skipped at .*: only a trial/,
  );
});

test('of two dead events of the relay, one is redriven and one skipped, and both keys go on in order', async () => {
  const restoreRoutes = await dropRoutes();
  const redriven = await raise('redriven', 'never', 'never', 'never');
  const skipped = await raise('skipped', 'never', 'never', 'never');
  await eventually(() => json('status')).toMatchObject({ healthy: false, dead: 2, pending: 4 });
  expect((await json('dead', 'list')).events).toMatchObject(
    [redriven, skipped].map(([id]) => ({ id, stage: 'relay', error: expect.stringContaining('No route') })),
  );
  await restoreRoutes();

  expect(await outbox('redrive', redriven[0])).toMatchObject({ code: 0 });
  await eventually(() => applied('redriven')).toEqual(redriven);
  expect(await applied('skipped')).toEqual([]);

  expect(await outbox('skip', skipped[0], '--reason', 'sent by hand', '--yes')).toMatchObject({ code: 0 });
  await eventually(() => applied('skipped')).toEqual(skipped.slice(1));
  expect((await json('events', 'failing/skipped')).events[0]).toMatchObject({
    state: 'skipped',
    skipReason: 'sent by hand',
  });
  expect(await json('status')).toMatchObject({ healthy: true, dead: 0, deadCopies: 0 });
});

test("the audit names a key's last event whose delivery was lost, and a repair applies it once", async () => {
  const [first] = await raise('audited', 'never');
  await eventually(() => applied('audited')).toEqual([first]);
  const sns = new SNSClient({});
  const { physicalId: SubscriptionArn } = shop.resources.find(
    ({ type, logicalId }) => type === 'AWS::SNS::Subscription' && logicalId.includes('failingevents'),
  );
  const { FilterPolicy } = (await sns.send(new GetSubscriptionAttributesCommand({ SubscriptionArn }))).Attributes;
  const filter = (AttributeValue) =>
    sns.send(new SetSubscriptionAttributesCommand({ SubscriptionArn, AttributeName: 'FilterPolicy', AttributeValue }));
  // The stack is new, so its catch-up would repair the loss first.
  const { physicalId: rule } = shop.resources.find(({ logicalId }) =>
    /^OutboxBackfillSchedule[0-9A-F]{8}$/.test(logicalId),
  );
  await new EventBridgeClient({}).send(new DisableRuleCommand({ Name: rule.split(/[|/]/).at(-1) }));

  await filter(FilterPolicy.replaceAll('shop.', 'none.'));
  const [lost] = await raise('audited', 'never');
  await eventually(async () => (await json('events', 'failing/audited')).events.at(-1).state).toBe('published');
  await filter(FilterPolicy);

  const audit = ['audit', '--subscription', 'failing-events', '--until', 'now'];
  expect(await outbox(...audit)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(`failing/audited +2 .*${lost}`),
  });
  expect(await json(...audit, '--repair')).toMatchObject({ events: 1, queued: 1 });
  await eventually(() => applied('audited')).toEqual([first, lost]);
  expect([(await outbox(...audit)).code, await applied('audited')]).toEqual([0, [first, lost]]);
});
