import { App, type Stack } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { AccountPrincipal, AnyPrincipal } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Destination, Inbox, Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, it } from 'vitest';
import {
  allowedOn,
  findings,
  homeStack,
  manifestsOf,
  newFunction,
  newRole,
  newStack,
  readable,
  warningsOf,
} from '../stacks.ts';
import { BUS_ARN, FAR, KEY_ARN, LISTENER, NEAR, PRODUCER, services, TOPIC_ARN } from './services.ts';

const app = new App();
const stacks = services(app);
const [BUS, TOPIC] = ['InboxSubscriptionbus', 'InboxSubscriptiontopic'];
const rootOf = (account) => ({ AWS: `arn:<AWS::Partition>:iam::${account}:root` });
const sentBy = (service, arn) => ({
  Effect: 'Allow',
  Principal: { Service: `${service}.amazonaws.com` },
  Action: 'sqs:SendMessage',
  Resource: expect.stringMatching(/^<\w+\.Arn>$/),
  Condition: { ArnEquals: { 'aws:SourceArn': arn } },
});

it("passes cdk-nag in all six stacks, but for the user's own functions", () => {
  const all = app.node.children.filter((child) => 'stackName' in child) as Stack[];
  expect(all).toHaveLength(6);
  const theirs = /\/(OnBus|OnTopic)\/.*: AwsSolutions-(IAM4|L1)/;
  expect(all.flatMap(findings).filter((finding) => !theirs.test(finding))).toEqual([]);
});

describe('grantListen', () => {
  const template = readable(stacks.producer);

  it('lets a listener manage its own rules on the bus, and put no event', () => {
    const [account, organization] = template.all('Events::EventBusPolicy').map(({ Statement }) => Statement);
    // biome-ignore lint/suspicious/noTemplateCurlyInString: an IAM policy variable
    const ownRules = { StringEqualsIfExists: { 'events:creatorAccount': '${aws:PrincipalAccount}' } };
    expect([account.Principal, account.Condition]).toEqual([rootOf(LISTENER), ownRules]);
    expect(organization.Condition).toEqual({ ...ownRules, StringEquals: { 'aws:PrincipalOrgID': 'o-abcdefghij' } });
    for (const { Action, Resource } of [account, organization]) {
      expect(Resource).toBe(`arn:<AWS::Partition>:events:${NEAR}:${PRODUCER}:rule/<Bus>/*`);
      expect(Action.filter((action) => !/Rule$|Targets$|Resource$/.test(action))).toEqual([]);
    }
  });

  it('lets it subscribe queues to the topic, unless `from` names another destination', () => {
    expect(allowedOn(template, 'Topic')).toMatchObject([
      { Principal: rootOf(LISTENER), Action: 'sns:Subscribe', Condition: { StringEquals: { 'sns:Protocol': 'sqs' } } },
    ]);
  });

  it('lets it get payloads and use the key through S3, unless `payloads` is false', () => {
    expect(allowedOn(template, 'OutboxPayloads')).toEqual([
      {
        Effect: 'Allow',
        Principal: rootOf(LISTENER),
        Action: 's3:GetObject',
        Resource: '<OutboxPayloads.Arn>/payloads/*',
      },
    ]);
    expect(template.props('Key').KeyPolicy.Statement.slice(1)).toEqual([
      {
        ...{ Effect: 'Allow', Principal: rootOf(LISTENER), Action: 'kms:Decrypt', Resource: '*' },
        Condition: { StringEquals: { 'kms:ViaService': `s3.${NEAR}.amazonaws.com` } },
      },
    ]);
  });

  it('gives the statement for a policy that it cannot change, and admits nobody unnamed', () => {
    const stack = homeStack();
    const to = [
      Destination.topic(Topic.fromTopicArn(stack, 'Topic', TOPIC_ARN)),
      Destination.eventBus(EventBus.fromEventBusArn(stack, 'Theirs', BUS_ARN.replace(PRODUCER, '333333333333'))),
      Destination.eventBus(EventBus.fromEventBusName(stack, 'Default', 'default')),
    ];
    const outbox = new Outbox(stack, 'Outbox', { routes: [{ types: ['*'], to }] });
    outbox.grantListen(new AccountPrincipal(LISTENER));
    outbox.grantListen(new AccountPrincipal(LISTENER));
    for (const listener of [new AnyPrincipal(), new AccountPrincipal('*'), LISTENER]) {
      expect(() => outbox.grantListen(listener as never)).toThrow(/needs new AccountPrincipal/);
    }
    expect(warningsOf(stack)).toEqual([
      expect.stringMatching(/Topic.*sns:Subscribe/),
      expect.stringMatching(/Theirs.*events:PutRule/),
    ]);
    expect(readable(stack).all('Events::EventBusPolicy')).toMatchObject([
      { EventBusName: 'default', Statement: { Resource: expect.stringMatching(/:rule\/\*$/) } },
    ]);
  });
});

it('grantReadPayloads covers payloads only', () => {
  const stack = homeStack();
  new Outbox(stack, 'Outbox').grantReadPayloads(newRole(stack, 'Reader'));
  expect(readable(stack).statements('Reader')).toEqual([
    { Effect: 'Allow', Action: 's3:GetObject', Resource: '<OutboxPayloads.Arn>/payloads/*' },
  ]);
});

describe.each([
  ['another account', stacks.otherAccount],
  ['another region', stacks.otherRegion],
  ['another account and region', stacks.otherBoth],
])('a listener in %s', (_, stack) => {
  const home = readable(stack);
  const isFar = stack.region === FAR;
  const beside = isFar ? readable(stack.dependencies[0]) : home;
  const idOf = (pattern) => Object.keys(beside.resources).find((id) => pattern.test(id));
  const [rule] = beside.all('Events::Rule').filter(({ Name }) => Name);
  const ruleArn = `arn:<AWS::Partition>:events:${NEAR}:${PRODUCER}:rule/company/${rule.Name}`;
  const ownBus = home.props(`${BUS}Bus`);
  const ownBusArn = `arn:<AWS::Partition>:events:${stack.region}:${stack.account}:event-bus/${ownBus.Name}`;

  it("has its rule on the producer's bus, in that bus's region, for what it trusts", () => {
    expect(stack.dependencies.map(({ region, account }) => [region, account])).toEqual(
      isFar ? [[NEAR, stack.account]] : [],
    );
    expect(rule.Name).toMatch(new RegExp(`^(?=[\\w-]{1,64}$).*-${stack.account}-${stack.region}$`));
    const source = [{ prefix: 'shop/' }];
    const pattern = {
      'detail-type': ['order.placed'],
      account: [PRODUCER],
      source,
      detail: { specversion: ['1.0'], source },
    };
    expect([rule.EventBusName, rule.EventPattern, home.props(`${BUS}Rule`).EventPattern]).toEqual([
      BUS_ARN,
      pattern,
      pattern,
    ]);
  });

  it('lets only that rule reach its bus', () => {
    const Condition = { ArnEquals: { 'aws:SourceArn': ruleArn } };
    const role = idOf(/ForwardingRole$/);
    const target = isFar ? ownBusArn : `<${BUS}Bus.Arn>`;
    expect(rule.Targets).toMatchObject([{ Arn: target, RoleArn: `<${role}.Arn>` }]);
    expect(beside.props(role).AssumeRolePolicyDocument.Statement).toEqual([
      { Effect: 'Allow', Action: 'sts:AssumeRole', Principal: { Service: 'events.amazonaws.com' }, Condition },
    ]);
    expect(beside.statements(role)).toEqual([{ Effect: 'Allow', Action: 'events:PutEvents', Resource: target }]);
    const admitted = { Principal: rootOf(PRODUCER), Action: 'events:PutEvents', Resource: ownBusArn, Condition };
    expect(ownBus.Policy?.Statement ?? []).toMatchObject(stack.account === PRODUCER ? [] : [admitted]);
  });

  it('lets only the named topic or rules send to each queue', () => {
    const [own, forwarding] = [sentBy('events', `<${BUS}Rule.Arn>`), sentBy('events', ruleArn)];
    const topic = sentBy('sns', TOPIC_ARN);
    expect(allowedOn(home, `${BUS}Queue`)).toEqual([own]);
    expect(allowedOn(home, `${TOPIC}Queue`)).toEqual([topic]);
    expect(allowedOn(home, `${BUS}DeliveryDeadLetters`)).toEqual(isFar ? [own] : [forwarding, own]);
    expect(allowedOn(home, `${TOPIC}DeliveryDeadLetters`)).toEqual(isFar ? [] : [topic]);
    if (!isFar) return;
    expect(allowedOn(beside, idOf(/bus\w*DeadLetters$/))).toEqual([forwarding]);
    expect(allowedOn(beside, idOf(/topic\w*DeadLetters$/))).toEqual([topic]);
  });

  it("lets the senders use its queues' key, on their own accounts' behalf", () => {
    const admitted = home
      .props('Key')
      .KeyPolicy.Statement.filter(({ Principal }) => Principal.Service)
      .map(
        ({ Principal, Condition }) =>
          `${Principal.Service.split('.')[0]} ${Condition.StringEquals['aws:SourceAccount']}`,
      );
    expect(admitted).toEqual([...(isFar ? [] : [`events ${PRODUCER}`]), `events ${stack.account}`, `sns ${PRODUCER}`]);
  });

  it("gives its functions nothing of the producer's but the payloads", () => {
    const theirs = (id) => home.statements(id).filter(({ Resource }) => !/^<(Inbox|Key)/.test(Resource));
    expect(theirs('OnTopic')).toEqual([]);
    expect(theirs('OnBus').map(({ Action, Resource }) => [Action, Resource])).toEqual([
      ['kms:Decrypt', KEY_ARN],
      ['s3:GetObject', 'arn:<AWS::Partition>:s3:::payloads/payloads/*'],
    ]);
  });

  it('tells its operator of every queue and rule, and lets the operator reach them', () => {
    const granted = home.statements('Operator').flatMap(({ Resource }) => Resource);
    const [, bus, topic] = manifestsOf(home);
    expect(granted).toEqual(expect.arrayContaining([bus.forwardingRuleArn, bus.ruleArn, TOPIC_ARN]));
    const remote = [bus, topic].flatMap(({ remoteDeadLetterQueue }) => remoteDeadLetterQueue?.arn ?? []);
    const there = isFar
      ? beside
          .all('SQS::Queue')
          .map(({ QueueName }) => `arn:<AWS::Partition>:sqs:${NEAR}:${stack.account}:${QueueName}`)
      : [];
    expect(remote).toEqual(there);
    expect(granted).toEqual(expect.arrayContaining(there));
  });
});

it.each([
  ['account', { account: LISTENER, region: NEAR }],
  ['region', { account: PRODUCER, region: FAR }],
  ['account and region', { account: LISTENER, region: FAR }],
])("takes the producer's own constructs from a stack of the same app in another %s", (_, env) => {
  const together = new App();
  const [orders, shipping] = [
    newStack('Orders', together, { account: PRODUCER, region: NEAR }),
    newStack('Shipping', together, env),
  ];
  const bus = Destination.eventBus(new EventBus(orders, 'Bus', { eventBusName: 'company' }));
  const routes = [{ types: ['*'], to: [bus, Destination.defaultTopic()] }];
  const outbox = new Outbox(orders, 'Outbox', { routes, encryptionKey: new Key(orders, 'Key') });
  outbox.grantListen(new AccountPrincipal(env.account));
  const inbox = new Inbox(shipping, 'Inbox');
  const shared = { events: ['order.*'], payloadBucket: outbox.bucket };
  inbox.subscribe('bus', newFunction(shipping, 'OnBus'), { ...shared, from: bus });
  inbox.subscribe('topic', newFunction(shipping, 'OnTopic'), { ...shared, from: Destination.topic(outbox.topic) });
  const [, onBus, onTopic] = manifestsOf(readable(shipping));
  expect(onBus.forwardingRuleArn).toContain(`${NEAR}:${PRODUCER}:rule/company/`);
  expect([onTopic.fifo, Boolean(onTopic.remoteDeadLetterQueue)]).toEqual([true, env.region === FAR]);
  expect(orders.dependencies).toEqual([]);
});
