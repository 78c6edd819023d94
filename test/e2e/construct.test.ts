import { DeleteItemCommand, DynamoDBClient, UpdateTimeToLiveCommand } from '@aws-sdk/client-dynamodb';
import { DisableRuleCommand, EventBridgeClient, RemoveTargetsCommand } from '@aws-sdk/client-eventbridge';
import { LambdaClient, UpdateEventSourceMappingCommand } from '@aws-sdk/client-lambda';
import { DeleteTopicCommand, SNSClient } from '@aws-sdk/client-sns';
import { DeleteQueueCommand, SendMessageCommand, SetQueueAttributesCommand, SQSClient } from '@aws-sdk/client-sqs';
import { createOperations } from 'dynamodb-outbox/operations';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { DEFAULT_ACCOUNT } from '../../lib/local/emulator/environment.ts';
import { connector } from '../../lib/store/connect.ts';
import { METRIC_NAMESPACE } from '../../lib/telemetry/metric-names.ts';
import { refused, unused } from '../cdk/deployed/policies.ts';
import { startRecorder } from '../cdk/deployed/recorder.ts';
import { nameOf } from '../cdk/deployed/requests.ts';
import { watchStack } from '../cdk/deployed/watched-stack.ts';
import { deployApp } from '../support/deploy.ts';
import { assume } from '../support/roles.ts';

const [RELAY, SWEEPER, WORKER, BACKFILL] = ['Relay', 'Sweeper', 'Worker', 'Backfill'].map(
  (name) => `Outbox${name}Function`,
);
const deployed = await deployApp({ app: 'tsx test/cdk/deployed/app.ts' });
const stack = await watchStack(deployed);
const { physical, recorders } = stack;
const sqs = new SQSClient({});
const eventually = (read, expected) =>
  vi.waitFor(async () => expect(await read()).toMatchObject(expected), { timeout: 60_000, interval: 500 });
const write = (...emit) => stack.invoke('Writer', { emit });

// Clients keep the endpoint that they first resolve, so from here the operator's are the only ones behind this recorder.
const operator = await startRecorder();
const { credentials } = await assume(`arn:aws:iam::${DEFAULT_ACCOUNT.account}:role/${physical.Operator}`);
const operations = new Proxy(createOperations({ stack: deployed.stackName, credentials }), {
  get:
    (target, name) =>
    async (...args) => {
      for (const [variable, value] of Object.entries(operator.variables)) vi.stubEnv(variable, value);
      return target[name](...args).finally(() => vi.unstubAllEnvs());
    },
});
afterAll(() => stack.close().finally(() => operator.close()));

/** Takes every function, and the operator, down each path that calls AWS. */
beforeAll(async () => {
  const stateOf = async (key) => (await operations.timeline({ key })).events.map(({ state }) => state);
  const firstOf = async (key) => (await operations.timeline({ key })).events[0];
  const retried = { attempts: expect.toSatisfy((attempts) => attempts > 1) };
  const interruption = new AbortController();
  const tail = await operations.tail({ signal: interruption.signal });

  // Writing: both kinds of event, a large one, a repeat, a check alone, and a large one whose commit fails.
  const once = {
    emit: [{ name: 'keyed', key: 'a', large: true }, { name: 'loose' }],
    options: { idempotency: { key: 'x', request: {} } },
  };
  expect(await stack.invoke('Writer', once)).toEqual(await stack.invoke('Writer', once));
  await stack.invoke('Writer', { emit: [{ name: 'loose' }], expectSequence: ['a', 1] });
  for (const id of ['Writer', 'Ordered', 'Late']) {
    let faults = 1;
    recorders[id].fault = ({ action }, body) =>
      action === 'dynamodb:PutItem' && body.includes('dataref') && body.includes('refuse-once') && faults-- > 0
        ? { status: 400, body: JSON.stringify({ __type: 'ValidationException', message: 'Refused' }) }
        : undefined;
  }
  const refusedOnce = { name: 'keyed', key: 'refuse-once', large: true };
  expect(await write(refusedOnce)).toEqual(expect.any(String));
  await write(refusedOnce);
  for (const id of ['Reader', 'Writer']) expect(await stack.invoke(id, { key: 'a' })).toEqual([300_000]);
  expect(await stack.invoke('Reader', { trip: 'unknown' })).toBe('none');
  for await (const _ of tail) interruption.abort();

  // Consuming: a gap in a key that is new to the subscription, a failure that ends as a dead letter, and one that is final at once.
  await write({ name: 'unwanted', key: 'gap' }, { name: 'keyed', key: 'gap' });
  const [failing] = await write({ name: 'keyed', key: 'failing', fail: true, large: true });
  await write({ name: 'keyed', key: 'hopeless', fail: true });
  await eventually(async () => (await operations.status()).subscriptions.map(({ deadLetters }) => deadLetters), [2, 2]);

  // Relaying: a dead event, and an outage that leaves the sweeper to catch up.
  await write({ name: 'unrouted', key: 'dead' }, { name: 'keyed', key: 'dead' });
  await eventually(() => stateOf('dead'), ['dead', 'pending']);
  const outage = ({ action }) => (action === 'sns:Publish' ? { status: 500, body: '' } : undefined);
  for (const id of [RELAY, SWEEPER, WORKER]) recorders[id].fault = outage;
  await write({ name: 'keyed', key: 'outage' }, { name: 'keyed', key: 'outage' });
  await eventually(() => firstOf('outage'), retried);
  recorders[SWEEPER].fault = undefined;

  // Sweeping: a pointer from the stream, and the object of a writer that crashed.
  await sqs.send(new SendMessageCommand({ QueueUrl: physical.OutboxStreamFailures, MessageBody: '{}' }));
  const { store } = connector({ tableName: physical.OutboxTable })();
  await store.createClaim('crashed', 1);
  // The worker's outage goes on, and a retry of its own can put the key back into backoff during a flush.
  await eventually(() => operations.flush().then(() => stateOf('outage')), ['published', 'published']);
  expect(await store.readClaim('crashed')).toBeUndefined();

  // Relaying again: after an outage, a key's next event makes the relay catch up without the sweeper.
  recorders[SWEEPER].fault = outage;
  await write({ name: 'keyed', key: 'behind' });
  await eventually(() => firstOf('behind'), retried);
  recorders[RELAY].fault = undefined;
  await eventually(() => write({ name: 'keyed', key: 'behind' }).then(() => firstOf('behind')), { state: 'published' });
  recorders[SWEEPER].fault = recorders[WORKER].fault = undefined;

  // Working: a hot key, which the relay hands over. It need not if the stream splits the commit, or a sweep comes first.
  const workerHasSent = () => recorders[WORKER].calls.some(({ action }) => action === 'events:PutEvents');
  for (let tries = 0; tries < 5 && !workerHasSent(); tries++) {
    const key = `hot/${tries}`;
    await write(...Array.from({ length: 30 }, () => ({ name: 'keyed', key })));
    await eventually(() => stateOf(key), Array(30).fill('published'));
  }

  expect(await operations.showDead(failing)).toMatchObject([{ subscription: 'late' }, { subscription: 'ordered' }]);
  expect(await operations.redrive({ relay: true })).toMatchObject({ sweep: { dead: 1 } });
  expect((await operations.skip({ all: true, reason: 'test' })).events).toHaveLength(5);
  await eventually(() => stateOf('dead'), ['skipped', 'published']);
  expect(await operations.erase({ key: 'a', reason: 'test' })).toMatchObject({ payloads: 1 });
  await operations.replay({ subscription: 'ordered' });

  // Catching up: an event that seems never to have been applied, once it is too old to be on its way.
  const forget = (pk, sk) =>
    new DynamoDBClient({}).send(
      new DeleteItemCommand({ TableName: physical.OutboxTable, Key: { pk: { S: pk }, sk: { S: sk } } }),
    );
  await eventually(
    async () => {
      await Promise.all([forget('s#ordered#k#outage', 'position'), forget('s#ordered#', 'backfill')]);
      return { sent: (await stack.invoke(BACKFILL)).some(({ sent }) => sent > 0) };
    },
    { sent: true },
  );
  await eventually(() => operations.status(), {
    healthy: true,
    pending: 0,
    subscriptions: [
      { waiting: 0, inFlight: 0 },
      { waiting: 0, inFlight: 0 },
    ],
  });
  expect((await operations.doctor()).checks.filter(({ ok }) => !ok)).toEqual([]);
});

const LOGS = ['logs:CreateLogStream', 'logs:PutLogEvents'];
const STREAM = ['dynamodb:DescribeStream', 'dynamodb:GetRecords', 'dynamodb:GetShardIterator', 'dynamodb:ListStreams'];
const QUEUE = ['sqs:DeleteMessage', 'sqs:ReceiveMessage'];
const callsOf = (id) => (id === 'Operator' ? operator : recorders[id]).calls;

// The second column is what Lambda itself uses the role for, which no recorder sees.
test.each([
  [RELAY, [...STREAM, ...LOGS]],
  [SWEEPER, LOGS],
  [WORKER, [...QUEUE, 'sqs:GetQueueAttributes', ...LOGS]],
  [BACKFILL, LOGS],
  ['Writer', []],
  ['Reader', []],
  ['Ordered', QUEUE],
  ['Late', [...QUEUE, 'sqs:GetQueueAttributes']],
  ['Operator', []],
])('%s may make every call that it made, and no other', (id, usedByLambda) => {
  expect(refused(stack.statements(id), callsOf(id))).toEqual([]);
  expect(unused(stack.statements(id), callsOf(id)).filter((action) => !usedByLambda.includes(action))).toEqual([]);
});

test('the check fails for a missing action, a wrong resource and a wrong partition', () => {
  const changed = (id, from, to) =>
    refused(JSON.parse(JSON.stringify(stack.statements(id)).replaceAll(from, to)), callsOf(id));
  expect(changed(RELAY, 'sqs:SendMessage', 'sqs:Other')).toContainEqual(
    expect.stringMatching(/^sqs:SendMessage .*DeadLetters/),
  );
  expect(changed(SWEEPER, '/index/work', '/index/other')).toEqual([
    expect.stringMatching(/^dynamodb:Query .*index\/work/),
  ]);
  expect(changed('Ordered', 's#ordered#', 's#late#')).toContainEqual(
    expect.stringMatching(/UpdateItem .* s#ordered#k#a\b/),
  );
});

test('every custom metric on the dashboard or in an alarm is emitted, with the same namespace and dimensions', async () => {
  const identify = (namespace, name, pairs) =>
    [namespace, name, ...pairs.map((pair) => pair.join('=')).sort()].join(' ');
  const lines = (await Promise.all(stack.functions.map((id) => stack.logs(id)))).flat();
  const emitted = lines.flatMap((line) =>
    (line._aws?.CloudWatchMetrics ?? []).flatMap(({ Namespace, Dimensions, Metrics }) =>
      Metrics.filter(({ Name }) => line[Name] !== undefined).flatMap(({ Name }) =>
        Dimensions.map((names) =>
          identify(
            Namespace,
            Name,
            names.map((name) => [name, line[name]]),
          ),
        ),
      ),
    ),
  );

  const graphed = stack
    .named(stack.template.widgets())
    .flatMap(({ properties }) => properties.metrics ?? [])
    .map((row) => {
      const [namespace, name, ...rest] = row.filter((cell) => typeof cell === 'string');
      return identify(
        namespace,
        name,
        rest.flatMap((cell, index) => (index % 2 ? [] : [[cell, rest[index + 1]]])),
      );
    });
  const alarmed = stack
    .named(stack.template.all('CloudWatch::Alarm'))
    .flatMap((alarm) => alarm.Metrics?.flatMap(({ MetricStat }) => MetricStat?.Metric ?? []) ?? alarm)
    .map(({ Namespace, MetricName, Dimensions }) =>
      identify(
        Namespace,
        MetricName,
        Dimensions.map(({ Name, Value }) => [Name, Value]),
      ),
    );
  const custom = (metrics) => [...new Set(metrics.filter((metric) => !metric.startsWith('AWS/')))].sort();

  expect(custom(alarmed)).toHaveLength(6);
  // Equal both ways: nothing is graphed that is never emitted, and nothing is paid for that is never shown.
  expect(custom([...graphed, ...alarmed])).toEqual(custom(emitted));
  expect(custom(emitted).filter((metric) => metric.startsWith(METRIC_NAMESPACE))).toHaveLength(28);
});

test('doctor finds each thing that is then broken by hand', async () => {
  const mapping = Object.keys(physical).find((id) => id.startsWith(`${RELAY}Stream`));
  const events = new EventBridgeClient({});
  await new LambdaClient({}).send(new UpdateEventSourceMappingCommand({ UUID: physical[mapping], Enabled: false }));
  await events.send(new DisableRuleCommand({ Name: physical.OutboxSweeperSchedule }));
  const Rule = nameOf(physical.OutboxSubscriptionlateRule);
  await events.send(new RemoveTargetsCommand({ Rule, EventBusName: physical.Bus, Ids: ['Target0'] }));
  await new SNSClient({}).send(new DeleteTopicCommand({ TopicArn: physical.OutboxTopic }));
  await sqs.send(new DeleteQueueCommand({ QueueUrl: physical.OutboxDeadLetters }));
  const QueueUrl = physical.OutboxSubscriptionorderedQueue;
  await sqs.send(new SetQueueAttributesCommand({ QueueUrl, Attributes: { RedrivePolicy: '' } }));
  const TimeToLiveSpecification = { Enabled: false, AttributeName: 'ttl' };
  await new DynamoDBClient({}).send(
    new UpdateTimeToLiveCommand({ TableName: physical.OutboxTable, TimeToLiveSpecification }),
  );

  const { healthy, checks } = await operations.doctor();
  expect(healthy).toBe(false);
  expect(checks.filter(({ ok }) => !ok).map(({ subject, problem }) => `${subject}: ${problem}`)).toEqual(
    [
      /^table: Nothing expires/,
      /^relay: The mapping is Disabled/,
      /^relay: It does not exist/,
      /^sweeper: The rule is DISABLED/,
      /^topic .*: It does not exist/,
      /^subscription late: The rule does not send to the queue/,
      /^subscription ordered: It does not exist/,
      /^subscription ordered: A failing message is retried until it expires/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});
