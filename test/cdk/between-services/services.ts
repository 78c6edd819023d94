import { type App, Stack } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { AccountPrincipal, OrganizationPrincipal } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Destination, Inbox, Outbox } from 'dynamodb-outbox/cdk';
import { newFunction, newRole } from '../stacks.ts';

export const [PRODUCER, LISTENER] = ['111111111111', '222222222222'];
export const [NEAR, FAR] = ['eu-west-1', 'us-east-1'];
export const BUS_ARN = `arn:aws:events:${NEAR}:${PRODUCER}:event-bus/company`;
export const TOPIC_ARN = `arn:aws:sns:${NEAR}:${PRODUCER}:orders.fifo`;
export const KEY_ARN = `arn:aws:kms:${NEAR}:${PRODUCER}:key/1234abcd-12ab-34cd-56ef-1234567890ab`;

/** A producer, and listeners in another account, another region, and both. They share nothing but names. */
export function services(app: App) {
  return {
    producer: producer(new Stack(app, 'Orders', { env: { account: PRODUCER, region: NEAR } })),
    otherAccount: listener(new Stack(app, 'Shipping', { env: { account: LISTENER, region: NEAR } })),
    otherRegion: listener(new Stack(app, 'Reports', { env: { account: PRODUCER, region: FAR } })),
    otherBoth: listener(new Stack(app, 'Billing', { env: { account: LISTENER, region: FAR } })),
  };
}

function producer(stack: Stack) {
  const key = new Key(stack, 'Key', { enableKeyRotation: true });
  const bus = Destination.eventBus(new EventBus(stack, 'Bus', { eventBusName: 'company' }));
  const topic = new Topic(stack, 'Topic', { topicName: 'orders.fifo', fifo: true, masterKey: key, enforceSSL: true });
  const routes = [{ types: ['order.*'], to: [bus, Destination.topic(topic)] }];
  const outbox = new Outbox(stack, 'Outbox', { routes, encryptionKey: key });
  outbox.grantListen(new AccountPrincipal(LISTENER));
  outbox.grantListen(new OrganizationPrincipal('o-abcdefghij'), { from: bus, payloads: false });
  return stack;
}

function listener(stack: Stack) {
  const encryptionKey = new Key(stack, 'Key', { enableKeyRotation: true });
  const inbox = new Inbox(stack, 'Inbox', { encryptionKey });
  const producersKey = Key.fromKeyArn(stack, 'ProducersKey', KEY_ARN);
  inbox.subscribe('bus', newFunction(stack, 'OnBus'), {
    from: Destination.eventBus(EventBus.fromEventBusArn(stack, 'Bus', BUS_ARN)),
    events: ['order.placed'],
    sources: ['shop/*'],
    accounts: [PRODUCER],
    payloadBucket: Bucket.fromBucketAttributes(stack, 'Payloads', {
      bucketName: 'payloads',
      encryptionKey: producersKey,
    }),
  });
  inbox.subscribe('topic', newFunction(stack, 'OnTopic'), {
    from: Destination.topic(Topic.fromTopicArn(stack, 'Topic', TOPIC_ARN)),
    events: ['order.*'],
  });
  inbox.grantOperate(newRole(stack, 'Operator'));
  return stack;
}
