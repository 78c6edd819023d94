import type { IResource } from 'aws-cdk-lib';
import { type CfnEventBus, EventBus, type IEventBus } from 'aws-cdk-lib/aws-events';
import { Bucket, type CfnBucket, type IBucket } from 'aws-cdk-lib/aws-s3';
import { type CfnTopic, type ITopic, Topic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import { topStackOf } from '../resources/names.ts';
import { isBuiltElsewhere } from '../resources/placement.ts';
import type { Target } from '../routing/destination.ts';

// From another account or region, the CDK refers only to a construct that was given a physical name. An outbox's topic
// and bucket have none, and one would replace them.

const ID = 'SeenFromElsewhere';

/** A FIFO topic and a bus do have a name in their template, so they are imported by it. */
export function reachSource(scope: Construct, source: Target): Target {
  const resource: IResource = source.kind === 'topic' ? source.topic : source.bus;
  if (!isBuiltElsewhere(scope, resource)) return source;
  const { stack, node } = resource;
  const name = stack.resolve((node.defaultChild as CfnTopic).topicName ?? (node.defaultChild as CfnEventBus).name);
  if (typeof name !== 'string') return source;
  topStackOf(scope).addStackDependency(topStackOf(resource));
  const known = node.tryFindChild(ID);
  if (source.kind === 'topic') {
    const arn = stack.formatArn({ service: 'sns', resource: name });
    return { ...source, topic: (known as ITopic | undefined) ?? Topic.fromTopicArn(resource, ID, arn) };
  }
  const arn = stack.formatArn({ service: 'events', resource: 'event-bus', resourceName: name });
  return { ...source, bus: (known as IEventBus | undefined) ?? EventBus.fromEventBusArn(resource, ID, arn) };
}

/** A bucket's name comes from CloudFormation, so it is read from an output of the producer's stack. */
export function reachBucket(scope: Construct, bucket: IBucket): IBucket {
  if (!isBuiltElsewhere(scope, bucket)) return bucket;
  const { bucketName, ref } = bucket.node.defaultChild as CfnBucket;
  const attributes = { bucketName: bucketName ?? ref, encryptionKey: bucket.encryptionKey };
  return (bucket.node.tryFindChild(ID) as IBucket | undefined) ?? Bucket.fromBucketAttributes(bucket, ID, attributes);
}
