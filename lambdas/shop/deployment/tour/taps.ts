import { randomUUID } from 'node:crypto';
import {
  DeleteRuleCommand,
  EventBridgeClient,
  PutRuleCommand,
  PutTargetsCommand,
  RemoveTargetsCommand,
} from '@aws-sdk/client-eventbridge';
import { SNSClient, SubscribeCommand, UnsubscribeCommand } from '@aws-sdk/client-sns';
import {
  CreateQueueCommand,
  DeleteMessageCommand,
  DeleteQueueCommand,
  GetQueueAttributesCommand,
  ReceiveMessageCommand,
  SetQueueAttributesCommand,
  SQSClient,
} from '@aws-sdk/client-sqs';
import { TourError } from './progress.ts';

const TIMEOUT_SECONDS = 45;

export interface StackResource {
  /** Such as `AWS::SNS::Topic`. */
  readonly type: string;
  readonly physicalId: string;
}

export interface TappedEvent {
  readonly type: string;
  readonly partitionkey?: string;
  readonly sequence?: string;
  readonly data?: Readonly<Record<string, unknown>>;
}

/** A temporary queue that receives what a destination delivers. */
export interface Tap {
  readonly destination: string;
  /** What `waitFor` has taken from the queue, in order. */
  readonly received: readonly TappedEvent[];
  /** The first event that matches, of those that have come or will come. */
  waitFor(matches: (event: TappedEvent) => boolean, signal: AbortSignal): Promise<TappedEvent>;
}

/** Taps each topic and bus of a stack, until `cleanUp` is disposed of. */
export async function tapDestinations(
  resources: readonly StackResource[],
  cleanUp: AsyncDisposableStack,
): Promise<Tap[]> {
  const taps: Tap[] = [];
  for (const { type, physicalId } of resources) {
    if (type === 'AWS::SNS::Topic') taps.push(await tapTopic(physicalId, cleanUp));
    if (type === 'AWS::Events::EventBus') taps.push(await tapBus(physicalId, cleanUp));
  }
  return taps;
}

async function tapTopic(TopicArn: string, cleanUp: AsyncDisposableStack): Promise<Tap> {
  const sns = new SNSClient({});
  const queue = await createQueue(TopicArn.endsWith('.fifo'), cleanUp);
  await letSend(queue, 'sns', TopicArn);
  const { SubscriptionArn } = await sns.send(
    new SubscribeCommand({
      TopicArn,
      Protocol: 'sqs',
      Endpoint: queue.arn,
      Attributes: { RawMessageDelivery: 'true' },
    }),
  );
  cleanUp.defer(async () => void (await sns.send(new UnsubscribeCommand({ SubscriptionArn }))));
  return tap('SNS', queue.url, JSON.parse);
}

async function tapBus(EventBusName: string, cleanUp: AsyncDisposableStack): Promise<Tap> {
  const events = new EventBridgeClient({});
  const queue = await createQueue(false, cleanUp);
  const Rule = queue.name;
  const EventPattern = JSON.stringify({ source: [{ prefix: '' }] });
  const { RuleArn = '' } = await events.send(new PutRuleCommand({ EventBusName, Name: Rule, EventPattern }));
  await letSend(queue, 'events', RuleArn);
  await events.send(new PutTargetsCommand({ EventBusName, Rule, Targets: [{ Id: 'tap', Arn: queue.arn }] }));
  cleanUp.defer(async () => {
    await events.send(new RemoveTargetsCommand({ EventBusName, Rule, Ids: ['tap'] }));
    await events.send(new DeleteRuleCommand({ EventBusName, Name: Rule }));
  });
  return tap('EventBridge', queue.url, (body) => JSON.parse(body).detail);
}

async function createQueue(
  fifo: boolean,
  cleanUp: AsyncDisposableStack,
): Promise<Record<'name' | 'url' | 'arn', string>> {
  const sqs = new SQSClient({});
  const name = `tour-${randomUUID()}${fifo ? '.fifo' : ''}`;
  const { QueueUrl = '' } = await sqs.send(
    new CreateQueueCommand({ QueueName: name, Attributes: fifo ? { FifoQueue: 'true' } : {} }),
  );
  cleanUp.defer(async () => void (await sqs.send(new DeleteQueueCommand({ QueueUrl }))));
  const { Attributes } = await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ['QueueArn'] }));
  return { name, url: QueueUrl, arn: Attributes?.QueueArn ?? '' };
}

/** A queue takes nothing from a topic or a rule that its policy does not name. */
async function letSend(queue: Record<'url' | 'arn', string>, service: string, sourceArn: string): Promise<void> {
  const Statement = {
    Effect: 'Allow',
    Principal: { Service: `${service}.amazonaws.com` },
    Action: 'sqs:SendMessage',
    Resource: queue.arn,
    Condition: { ArnEquals: { 'aws:SourceArn': sourceArn } },
  };
  const Policy = JSON.stringify({ Version: '2012-10-17', Statement: [Statement] });
  await new SQSClient({}).send(new SetQueueAttributesCommand({ QueueUrl: queue.url, Attributes: { Policy } }));
}

function tap(destination: string, QueueUrl: string, unwrap: (body: string) => TappedEvent): Tap {
  const sqs = new SQSClient({});
  const received: TappedEvent[] = [];
  const waitFor: Tap['waitFor'] = async (matches, abortSignal) => {
    const deadline = Date.now() + TIMEOUT_SECONDS * 1000;
    for (;;) {
      const event = received.find(matches);
      if (event) return event;
      if (Date.now() > deadline) {
        const types = received.map(({ type }) => type).join(', ') || 'nothing';
        throw new TourError(
          `An event did not arrive from ${destination} within ${TIMEOUT_SECONDS} seconds. It has delivered ${types}.`,
        );
      }
      const receive = new ReceiveMessageCommand({ QueueUrl, WaitTimeSeconds: 1, MaxNumberOfMessages: 10 });
      for (const { Body = '', ReceiptHandle } of (await sqs.send(receive, { abortSignal })).Messages ?? []) {
        await sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
        received.push(unwrap(Body));
      }
    }
  };
  return { destination, received, waitFor };
}
