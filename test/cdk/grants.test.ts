import { Template } from 'aws-cdk-lib/assertions';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Key, Alias as KeyAlias } from 'aws-cdk-lib/aws-kms';
import { Version } from 'aws-cdk-lib/aws-lambda';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Destination, Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, it } from 'vitest';
import { allows } from './deployed/policies.ts';
import { withoutHash } from './readable-template.ts';
import { homeStack, manifestsOf, newFunction, newRole, newStack, readable, richStack, warningsOf } from './stacks.ts';

const rich = richStack().stack;
const template = readable(rich);
const events = ['order.*'];
const KEY_ARN = 'arn:aws:kms:eu-west-1:111111111111:key/1234abcd-12ab-34cd-56ef-1234567890ab';

it.each([
  ['Writer', ['k#a', 'u#1', 'i#1', 'o#1']],
  ['Billing', ['k#a', 'u#1', 'i#1', 'o#1', 's#billing#k#a']],
])("allows %s's commit even if IAM judges each action by all of the transaction's keys", (id, leadingKeys) => {
  const may = (action, keys) =>
    allows(template.statements(id), { action: `dynamodb:${action}`, resource: '<OutboxTable.Arn>', leadingKeys: keys });
  for (const action of ['PutItem', 'UpdateItem', 'ConditionCheckItem']) expect(may(action, leadingKeys)).toBe(true);
  expect([may('DeleteItem', ['k#a']), may('UpdateItem', ['s#search#k#a'])]).toEqual([false, false]);
});

it("lets an operator read subscriptions' attributes on the topic only, and use an encrypted bus's key", () => {
  const resourcesOf = (statements, action) =>
    statements.flatMap(({ Action, Resource }) => ([Action].flat().includes(action) ? Resource : []));
  expect(resourcesOf(template.statements('Operator'), 'sns:GetSubscriptionAttributes')).toEqual(['<OutboxTopic>']);

  const stack = newStack();
  const to = Destination.eventBus(new EventBus(stack, 'Bus', { kmsKey: new Key(stack, 'BusKey') }));
  new Outbox(stack, 'Outbox', { routes: [{ types: ['*'], to }] }).grantOperate(newRole(stack, 'Operator'));
  expect(resourcesOf(readable(stack).statements('Operator'), 'kms:Decrypt')).toEqual(['<BusKey.Arn>']);
});

describe.each([
  ['by ARN', (stack) => Key.fromKeyArn(stack, 'Key', KEY_ARN), KEY_ARN],
  ['by alias', (stack) => KeyAlias.fromAliasName(stack, 'Key', 'alias/orders'), '"kms:ResourceAliases":"alias/orders"'],
])('a key imported %s', (_, importKey, named) => {
  const stack = homeStack();
  const key = importKey(stack);
  const bus = Destination.eventBus(new EventBus(stack, 'Bus'));
  const routes = [{ types: ['*'], to: [Destination.defaultTopic(), bus] }];
  const alarmTopic = new Topic(stack, 'Pager', { masterKey: key });
  const outbox = new Outbox(stack, 'Outbox', { routes, encryptionKey: key, alarmTopic });
  outbox.subscribe('a', newFunction(stack, 'A'), { events });
  outbox.subscribe('b', newFunction(stack, 'B'), { events, from: bus });
  outbox.subscribe('c', newFunction(stack, 'C'), { events, from: bus });

  it('gets one warning for each service, with the statement to add', () => {
    const statements = warningsOf(stack).map((warning) => JSON.parse(/\{.*\}/.exec(warning)[0]));
    expect(statements).toEqual(
      ['cloudwatch', 'sns', 'events'].map((service) => ({
        Effect: 'Allow',
        Principal: { Service: `${service}.amazonaws.com` },
        Action: ['kms:Decrypt', 'kms:GenerateDataKey*'],
        Resource: '*',
        Condition: { StringEquals: { 'aws:SourceAccount': '111111111111' } },
      })),
    );
  });

  it('can be used by the functions', () => {
    for (const id of ['A', 'OutboxRelayFunction', 'OutboxSweeperFunction']) {
      const onKey = readable(stack)
        .statements(id)
        .filter(({ Action }) => Action.includes('kms:GenerateDataKey'));
      expect(JSON.stringify(onKey)).toContain(named);
    }
  });
});

it('refuses a key that AWS manages, whose policy nobody can change', () => {
  const stack = newStack();
  const encryptionKey = KeyAlias.fromAliasName(stack, 'Key', 'alias/aws/sqs');
  expect(() => new Outbox(stack, 'Outbox', { encryptionKey })).toThrow(/alias\/aws\/sqs is managed by AWS/);
});

describe('an alias or a version', () => {
  const stack = newStack();
  const outbox = new Outbox(stack, 'Outbox');
  const [billing, search, writer, pinned] = ['Billing', 'Search', 'Writer', 'Pinned'].map((id) =>
    newFunction(stack, id),
  );
  const subscribe = (name, handler) => outbox.subscribe(name, handler, { events });

  it("can subscribe and write: the variables are the function's, and the mapping names the alias", () => {
    subscribe('billing', billing.addAlias('live'));
    subscribe('search', search.currentVersion);
    outbox.grantWrite(writer.addAlias('live'));
    outbox.grantWrite(new Version(stack, 'Version', { lambda: pinned }));
    expect(() => subscribe('again', billing)).toThrow(/already serves subscription "billing"/);

    const synthesized = readable(stack);
    const { variables, all } = synthesized;
    expect(['Billing', 'Search'].map((id) => variables(id).OUTBOX_SUBSCRIPTION)).toEqual(['billing', 'search']);
    expect(variables('Writer').OUTBOX_TABLE).toBe('<OutboxTable>');
    const [toAlias, toVersion] = all('Lambda::EventSourceMapping')
      .filter(({ EventSourceArn }) => EventSourceArn.includes('Subscription'))
      .map(({ FunctionName }) => FunctionName);
    expect(JSON.stringify(toAlias)).toMatch(/<BillingAliaslive>.*:live/);
    expect(toVersion).toMatch(/^<Search>:<SearchCurrentVersion\w+\.Version>$/);
    expect(manifestsOf(synthesized)[1]).toMatchObject({ functionName: '<Billing>', functionQualifier: 'live' });
    // Only `currentVersion` is published again when the variables change.
    expect(warningsOf(stack)).toEqual([expect.stringMatching(/Service\/Version .*currentVersion/)]);
  });
});

describe('the order of a deployment', () => {
  it("puts a subscription's filter or rule after its function and mapping", () => {
    const dependsOn = (id) => template.resources[id].DependsOn.map(withoutHash);
    expect(dependsOn('OutboxSubscriptionbillingTopicSubscription')).toContain('BillingOutboxSubscription');
    expect(dependsOn('OutboxSubscriptionsearchRule')).toContain('SearchOutboxSubscription');
  });

  it('has no cycle when a consumer is an operator too', () => {
    const stack = newStack();
    const routes = [{ types: ['*'], to: Destination.eventBus(new EventBus(stack, 'Bus')) }];
    const outbox = new Outbox(stack, 'Outbox', { routes });
    const handler = newFunction(stack, 'Janitor');
    outbox.subscribe('janitor', handler, { events });
    outbox.grantOperate(handler);
    expect(() => Template.fromStack(stack)).not.toThrow();
  });
});
