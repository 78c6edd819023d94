import {
  DescribeRuleCommand,
  EventBridgeClient,
  ListTargetsByRuleCommand,
  type Target,
} from '@aws-sdk/client-eventbridge';
import { callOptions } from '../../runtime/aws-calls.ts';
import { type Place, regionOf } from '../target/open-outbox.ts';
import { type Check, check, REDEPLOY, unlessHidden } from './check.ts';
import { invokes } from './mappings.ts';

export interface LiveRule {
  readonly pattern?: string;
  readonly targets: readonly Target[];
}

/** An enabled rule, or the problem with it. `EventBusName` is an ARN for a bus of another account or region. */
export async function readRule({ aws }: Place, Name: string, EventBusName?: string): Promise<LiveRule | string> {
  const region = regionOf(EventBusName ?? '');
  const client = new EventBridgeClient({ ...aws, region: region ?? aws.region });
  const { State = '', EventPattern } = await client.send(
    new DescribeRuleCommand({ Name, EventBusName }),
    callOptions(),
  );
  const flags = `${EventBusName ? ` --event-bus-name ${EventBusName}` : ''}${region ? ` --region ${region}` : ''}`;
  if (!State.startsWith('ENABLED')) return `The rule is ${State}. Run "aws events enable-rule --name ${Name}${flags}".`;
  const { Targets = [] } = await client.send(new ListTargetsByRuleCommand({ Rule: Name, EventBusName }), callOptions());
  return { pattern: EventPattern, targets: Targets };
}

/** A bus's name can hold slashes, and the default bus is not named at all. */
export function splitRuleArn(arn: string): { name: string; busName: string; busArn: string } {
  const [, prefix = '', busName = 'default', name = arn] = /^(.*):rule\/(?:(.+)\/)?([^/]+)$/.exec(arn) ?? [];
  return { name, busName, busArn: `${prefix}:event-bus/${busName}` };
}

/** For a function that runs every minute. Its rule is on the default bus, which can have a key too. */
export function scheduleCheck(place: Place, subject: string, ruleName: string, functionName: string): Promise<Check> {
  const find = async (): Promise<string | undefined> => {
    const rule = await readRule(place, ruleName);
    if (typeof rule === 'string') return rule;
    const isTarget = rule.targets.some(({ Arn }) => invokes(Arn, functionName));
    return isTarget ? undefined : `The rule does not run the ${subject}. ${REDEPLOY}`;
  };
  return check(subject, 'schedule enabled', () => unlessHidden('The default bus', '', find));
}
