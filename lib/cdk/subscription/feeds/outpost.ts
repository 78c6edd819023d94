import { type IResource, Names, Resource, Stack, Stage, Token } from 'aws-cdk-lib';
import { type IQueue, Queue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { Alarms } from '../../monitoring/alarms.ts';
import { depthOf } from '../../monitoring/metrics.ts';
import { createDeadLetterQueue, MAX_QUEUE_RETENTION } from '../../resources/messaging.ts';
import { stableName, topStackOf } from '../../resources/names.ts';
import { refuse, warn } from '../../validation.ts';
import type { FeedRequest } from './feed.ts';

/** The part of a subscription that must live in its source's region. */
export interface Outpost {
  readonly scope: Construct;
  readonly deadLetterQueue: Queue;
  /** The same queue by its name, since a reference would cross regions. */
  readonly seenFromHome: IQueue;
  readonly alarms: Alarms;
}

export function createOutpost(home: Construct, source: IResource, sourceName: string, request: FeedRequest): Outpost {
  const { name, owner, queue, sourceAlarmTopic } = request;
  const { region } = request.placement.env;
  if (Token.isUnresolved(sourceName) && !Resource.isOwnedResource(source)) {
    refuse(home, `\`from\` is in ${region}, where a value of this stack cannot be read. Write its ARN out in full.`);
  }
  if (request.alarms.topic && !sourceAlarmTopic) {
    warn(home, 'sourceAlarmTopic', `Its alarms in ${region} notify nobody. Give \`sourceAlarmTopic\` a topic there.`);
  }
  if (queue.encryptionMasterKey) {
    warn(
      home,
      'regionalKey',
      `\`encryptionKey\` does not reach ${region}, so the dead-letter queue there uses SQS's own key.`,
    );
  }
  const scope = new Construct(stackIn(region, topStackOf(home)), Names.uniqueId(home));
  if (source.stack.region === region) Stack.of(scope).addStackDependency(topStackOf(source));
  const queueName = `${stableName(home, 50)}-${Stack.of(home).region}${queue.fifo ? '.fifo' : ''}`;
  const deadLetterQueue = createDeadLetterQueue(scope, 'DeadLetters', undefined, {
    queueName,
    fifo: queue.fifo,
    retentionPeriod: MAX_QUEUE_RETENTION,
  });
  const alarms = new Alarms(owner, sourceAlarmTopic, scope);
  alarms.add(scope, 'DeliveryDeadLetters', {
    metric: depthOf(deadLetterQueue),
    description: `An event could not be sent on to subscription ${name} in ${Stack.of(home).region}. There, run {doctor}, then {redrive --subscription ${name}}.`,
  });
  const arn = Stack.of(home).formatArn({ service: 'sqs', region, resource: queueName });
  return { scope, deadLetterQueue, alarms, seenFromHome: Queue.fromQueueArn(home, 'RemoteDeadLetters', arn) };
}

/** One stack for each region that a stack listens to. `cdk deploy` deploys it first. */
function stackIn(region: string, home: Stack): Stack {
  const stage = Stage.of(home) as Stage;
  const id = `${home.node.path.slice(stage.node.path.length).replace(/^\//, '').replaceAll('/', '-')}-${region}`;
  const stack =
    (stage.node.tryFindChild(id) as Stack | undefined) ??
    new Stack(stage, id, {
      stackName: `${home.stackName.slice(0, 100)}-for-${home.region}`,
      description: `What the subscriptions of ${home.stackName} in ${home.region} need in this region`,
      env: { region, account: Token.isUnresolved(home.account) ? undefined : home.account },
      tags: home.tags.tagValues(),
    });
  home.addStackDependency(stack);
  return stack;
}
