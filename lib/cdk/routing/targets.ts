import { Resource, Stack, Token, Tokenization } from 'aws-cdk-lib';
import type { IEventBus } from 'aws-cdk-lib/aws-events';
import type { CfnTopic, ITopic } from 'aws-cdk-lib/aws-sns';
import { RegionInfo } from 'aws-cdk-lib/region-info';
import type { Construct } from 'constructs';
import type { DestinationSettings } from '../../runtime/relay-settings.ts';
import { type Placement, placementOf, resourceBehind } from '../resources/placement.ts';
import { inPlainText, refuse } from '../validation.ts';
import type { Destination, Target } from './destination.ts';

const SHAPES = {
  topic: { pattern: /^arn:[^:]+:sns:[^:]+:[^:]+:[^:/]+$/, example: 'arn:aws:sns:<region>:<account>:<name>' },
  bus: {
    pattern: /^arn:[^:]+:events:[^:]+:[^:]+:(event-bus\/.+|\?)$/,
    example: 'arn:aws:events:<region>:<account>:event-bus/<name>',
  },
};

export function arnOf(target: Target): string {
  return target.kind === 'topic' ? target.topic.topicArn : target.bus.eventBusArn;
}

export function nameOf(target: Target): string {
  return target.kind === 'topic' ? target.topic.topicName : target.bus.eventBusName;
}

export function placeOf(scope: Construct, target: Target): Placement {
  return placementOf(scope, arnOf(target), (target.kind === 'topic' ? target.topic : target.bus).env);
}

export function settingsOf(target: Target): DestinationSettings {
  if (target.kind === 'topic') return { kind: 'topic', arn: arnOf(target), fifo: target.fifo };
  return { kind: 'bus', arn: arnOf(target), ...(target.verify ? {} : { verify: false }) };
}

/** The ARN of a bus's rule, or a pattern of them. Those of the default bus do not name it. */
export function ruleArnOn(scope: Construct, bus: IEventBus, rule: string): string {
  const resourceName = bus.eventBusName === 'default' ? rule : `${bus.eventBusName}/${rule}`;
  return Stack.of(scope).formatArn({ service: 'events', ...bus.env, resource: 'rule', resourceName });
}

/** Each destination's target, or nothing for the default topic. */
export function checkDestinations(scope: Construct, prop: string, destinations: Destination[]): (Target | undefined)[] {
  const isUsable = (destination: Destination): boolean => {
    if (typeof destination !== 'object' || destination === null || !('_target' in destination)) return false;
    const target = destination._target;
    return !target || Boolean(target.kind === 'topic' ? target.topic?.topicArn : target.bus?.eventBusArn);
  };
  if (destinations.length === 0 || !destinations.every(isUsable)) {
    refuse(scope, `\`${prop}\` needs Destination.topic(topic), .eventBus(bus) or .defaultTopic().`);
  }
  return destinations.map(({ _target: target }) => {
    if (target) checkArn(scope, prop, target);
    return target?.kind === 'topic' ? { ...target, fifo: judgeFifo(scope, prop, target.topic, target.fifo) } : target;
  });
}

function checkArn(scope: Construct, prop: string, target: Target): void {
  const arn = arnOf(target);
  const fail = (problem: string): never => refuse(scope, `\`${prop}\`: ${inPlainText(scope, arn)} ${problem}`);
  if (arn.includes(':event-busv2/') || resourceBehind(arn)?.cfnResourceType.startsWith('AWS::EventsV2::')) {
    fail('is of the newer kind of bus, which has no rules and takes other calls. Give an AWS::Events::EventBus.');
  }
  const outline = Tokenization.reverseString(arn).join({ join: (a, b) => [a, b].map(literalOrMark).join('') });
  const { pattern, example } = SHAPES[target.kind];
  // A token can stand for several parts, so only an ARN that shows all six can be judged.
  const isWhole = typeof outline === 'string' && outline.split(':').length >= 6;
  if (isWhole && !pattern.test(outline)) fail(`is not the ARN of a ${target.kind}, which looks like ${example}.`);

  const { region, env } = placeOf(scope, target);
  if (region !== 'other') return;
  const [theirs, ours] = [env.region, Stack.of(scope).region].map((name) => RegionInfo.get(name).partition);
  if (theirs && ours && theirs !== ours) fail(`is in another partition than this stack, and AWS connects no two.`);
}

function literalOrMark(fragment: unknown): string {
  return fragment === undefined ? '' : typeof fragment === 'string' ? fragment : '?';
}

/** The CDK takes an imported topic for a standard one whenever its name ends in a token. */
function judgeFifo(scope: Construct, prop: string, topic: ITopic, stated: boolean | undefined): boolean | undefined {
  const referenced = resourceBehind(topic.topicArn) as CfnTopic | undefined;
  const endsInToken = Token.isUnresolved(topic.topicName) && topic.topicName.endsWith('}');
  let known: boolean | undefined = topic.fifo;
  if (endsInToken && !Resource.isOwnedResource(topic)) {
    known = !referenced || Token.isUnresolved(referenced.fifoTopic) ? undefined : referenced.fifoTopic === true;
  }
  if (known === undefined || stated === undefined || known === stated) return known ?? stated;
  return refuse(scope, `\`${prop}\` is a ${known ? 'FIFO' : 'standard'} topic. Leave \`fifo\` out.`);
}
