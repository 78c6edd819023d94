import { App, CfnOutput, NestedStack } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Group, Role, User } from 'aws-cdk-lib/aws-iam';
import { Destination, Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, it } from 'vitest';
import { newFunction, newStack, readable, warningsOf } from './stacks.ts';

function withSubscriptions(count, stack, functions = stack, props = {}) {
  const outbox = new Outbox(stack, 'Outbox', props);
  for (let index = 0; index < count; index++) {
    outbox.subscribe(`s${index}`, newFunction(functions, `F${index}`), { events: ['order.*'] });
  }
  return outbox;
}

describe('with 34 subscriptions', () => {
  const app = new App();
  const [stack, others] = [newStack('Service', app), newStack('Others', app)];
  const routes = [{ types: ['*'], to: Destination.eventBus(new EventBus(stack, 'Bus')) }];
  const outbox = withSubscriptions(34, stack, others, { routes });
  outbox.grantOperate(new User(stack, 'User'));
  outbox.grantOperate(new Group(stack, 'Group'));
  outbox.grantOperate(User.fromUserName(stack, 'Visitor', 'visitor'));
  outbox.grantOperate(Role.fromRoleName(stack, 'SignOn', 'sign-on'));
  outbox.grantOperate(Role.fromRoleName(stack, 'Fixed', 'fixed', { mutable: false }));
  outbox.grantWrite(new User(stack, 'Script'));
  const template = readable(stack);

  it('the dashboard shows every alarm, within its limits', () => {
    const widgets = template.widgets();
    const shown = widgets.filter(({ type }) => type === 'alarm').map(({ properties }) => properties.alarms);
    expect(Math.max(...shown.map(({ length }) => length))).toBeLessThanOrEqual(100);
    expect(new Set(shown.flat()).size).toBe(template.all('CloudWatch::Alarm').length);
    expect(widgets.length).toBeLessThanOrEqual(500);
    expect(widgets.flatMap(({ properties }) => properties.metrics ?? []).length).toBeLessThanOrEqual(2500);
  });

  it.each([
    ['Users', '<User>'],
    ['Groups', '<Group>'],
    ['Users', 'visitor'],
    ['Roles', 'sign-on'],
  ])('an operator gets managed policies that IAM accepts: %s %s', (list, name) => {
    const { all } = template;
    expect(all('IAM::Policy').filter((policy) => policy[list]?.includes(name))).toEqual([]);
    const documents = all('IAM::ManagedPolicy')
      .filter((policy) => policy[list]?.includes(name))
      .map(({ PolicyDocument }) => JSON.stringify(PolicyDocument));
    // The longest ARN that a queue can have.
    const deployed = documents.map((text) => text.replace(/<Outbox[\w.]+>/g, 'x'.repeat(128)));
    expect(Math.max(...deployed.map(({ length }) => length))).toBeLessThanOrEqual(6144);
    expect(documents.length).toBeLessThanOrEqual(10);
    expect(documents.join().match(/<OutboxSubscription/g)).toHaveLength(34 * 4);
  });

  it('a user who writes gets a managed policy too', () => {
    expect(template.all('IAM::Policy').filter(({ Users }) => Users)).toEqual([]);
    expect(template.all('IAM::ManagedPolicy').filter(({ Users }) => Users?.includes('<Script>'))).toHaveLength(1);
  });

  it('a role that may not be changed gets nothing', () => {
    expect(JSON.stringify(template.resources)).not.toContain('"fixed"');
  });
});

it("names the remedy when subscriptions outgrow a stack's resources or outputs", () => {
  const crowded = newStack();
  withSubscriptions(36, crowded);
  expect(() => readable(crowded)).toThrow(/\d+ resources, and CloudFormation allows 500.*functions to another stack/);
  const talkative = newStack();
  withSubscriptions(2, talkative);
  for (let index = 0; index < 198; index++) new CfnOutput(talkative, `O${index}`, { value: 'x' });
  expect(() => readable(talkative)).toThrow(/201 outputs, and CloudFormation allows 200/);
});

it("keeps each alarm's description within 1,024 characters", () => {
  const stack = newStack('S'.repeat(128));
  const outbox = new Outbox(stack, 'O'.repeat(120));
  outbox.subscribe('n'.repeat(64), newFunction(stack, 'F'), { events: ['x'] });
  for (const { AlarmDescription } of readable(stack).all('CloudWatch::Alarm')) {
    expect(AlarmDescription.length).toBeLessThanOrEqual(1024);
    expect(AlarmDescription).toContain(`--stack ${stack.stackName}`);
  }
});

describe.each([
  ['a long stack name', () => newStack('A'.repeat(70))],
  ['a nested stack', () => new NestedStack(newStack(), 'Nested')],
])('FIFO queues in %s', (_, makeStack) => {
  const namesIn = (stack) =>
    readable(stack)
      .all('SQS::Queue')
      .flatMap(({ QueueName }) => QueueName ?? []);

  it('keep their generated names, with a warning', () => {
    const stack = makeStack();
    withSubscriptions(1, stack);
    expect(namesIn(stack)).toEqual([]);
    expect(warningsOf(stack.nestedStackParent ?? stack)).toEqual([expect.stringContaining('nameQueues: true')]);
  });

  it('get distinct names that fit, with `nameQueues`', () => {
    const stack = makeStack();
    withSubscriptions(2, stack, stack, { nameQueues: true });
    expect(new Set(namesIn(stack)).size).toBe(6);
    for (const name of namesIn(stack)) expect(name).toMatch(/^[\w-]{1,75}\.fifo$/);
    expect(warningsOf(stack.nestedStackParent ?? stack)).toEqual([]);
  });
});
