import { Outbox } from 'dynamodb-outbox/cdk';
import { expect, test } from 'vitest';
import { manifestsOf, newFunction, newStack, readable } from './stacks.ts';

function synth(props = {}) {
  const stack = newStack();
  new Outbox(stack, 'Outbox', props);
  return readable(stack);
}
const own = (scope, id, props) => newFunction(scope, id, props);
const FUNCTIONS = ['OutboxRelayFunction', 'OutboxSweeperFunction', 'OutboxWorkerFunction'];

test('the workers read their queue a task at a time, may queue for themselves, and share the settings', () => {
  const template = synth({ sending: 'pipelined' });
  expect(template.all('Lambda::EventSourceMapping')).toContainEqual({
    EventSourceArn: '<OutboxWork.Arn>',
    FunctionName: '<OutboxWorkerFunction>',
    BatchSize: 1,
    FunctionResponseTypes: ['ReportBatchItemFailures'],
  });
  expect(template.props('OutboxWork')).toMatchObject({ VisibilityTimeout: 360, MessageRetentionPeriod: 3600 });
  expect(FUNCTIONS.map((id) => template.props(id).RecursiveLoop)).toEqual([undefined, undefined, 'Allow']);
  for (const id of FUNCTIONS) {
    const { OUTBOX_WORK_QUEUE_URL, OUTBOX_RELAY } = template.variables(id);
    expect([OUTBOX_WORK_QUEUE_URL, JSON.parse(OUTBOX_RELAY).sending]).toEqual(['<OutboxWork>', 'pipelined']);
    expect(template.statements(id)).toContainEqual(
      expect.objectContaining({ Action: 'sqs:SendMessage', Resource: expect.arrayContaining(['<OutboxWork.Arn>']) }),
    );
  }
  expect(manifestsOf(template)[0].workers).toEqual({
    functionName: '<OutboxWorkerFunction>',
    queue: { url: '<OutboxWork>', arn: '<OutboxWork.Arn>' },
  });
});

test.each([
  [{ workers: false }, false],
  [{ customRelay: { relay: own, sweeper: own } }, false],
  [{ customRelay: { relay: own, sweeper: own, worker: own } }, true],
])('workers are left out when turned off, or when a custom relay has none: %#', (props, hasWorkers) => {
  expect(/Work/.test(Object.keys(synth(props).resources).join())).toBe(hasWorkers);
});

test.each([
  [{ workers: true, customRelay: { relay: own, sweeper: own } }, 'needs a `worker` factory'],
  [{ workers: 'false' }, 'Give true or false'],
  [{ sending: 'fast' }, "Give 'strict' or 'pipelined'"],
])('bad props are refused: %#', (props, message) => {
  expect(() => new Outbox(newStack(), 'Outbox', props as never)).toThrow(message);
});

test('pipelined sending refuses a subscription that has only its FIFO topic for the order', () => {
  const stack = newStack();
  const outbox = new Outbox(stack, 'Outbox', { sending: 'pipelined' });
  const subscribe = () => outbox.subscribe('mail', newFunction(stack, 'Mail'), { events: ['*'], readLog: false });
  expect(subscribe).toThrow('which pipelined sending does not keep');
});
