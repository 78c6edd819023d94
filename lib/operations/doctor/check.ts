import {
  DescribeRuleCommand,
  EventBridgeClient,
  ListTargetsByRuleCommand,
  type Target,
} from '@aws-sdk/client-eventbridge';
import { type EventSourceMappingConfiguration, paginateListEventSourceMappings } from '@aws-sdk/client-lambda';
import { callOptions } from '../../runtime/aws-calls.ts';
import { explain, isMissing } from '../target/explain-error.ts';
import type { Site } from '../target/open-outbox.ts';

export const REDEPLOY = 'A deploy does not undo a change made by hand: restore it, or have the stack replace it.';

export interface Check {
  /** Such as `relay` or `subscription billing`. */
  readonly subject: string;
  /** What should be true. */
  readonly name: string;
  readonly ok: boolean;
  /** What is wrong, and what to do. */
  readonly problem?: string;
}

/** `find` returns the problem, if there is one. A call that fails is a finding, and does not stop the other checks. */
export async function check(subject: string, name: string, find: () => Promise<string | undefined>): Promise<Check> {
  const problem = await find().catch((error: unknown) =>
    isMissing(error) ? `It does not exist. ${REDEPLOY}` : `It could not be checked. ${explain(error).message}`,
  );
  return { subject, name, ok: problem === undefined, problem };
}

export async function mappingsOf({ lambda }: Site, EventSourceArn: string): Promise<EventSourceMappingConfiguration[]> {
  const mappings: EventSourceMappingConfiguration[] = [];
  for await (const page of paginateListEventSourceMappings({ client: lambda }, { EventSourceArn }, callOptions())) {
    mappings.push(...(page.EventSourceMappings ?? []));
  }
  return mappings.filter((mapping) => mapping.EventSourceArn === EventSourceArn);
}

export function invokes(arn: string | undefined, functionName: string | undefined): boolean {
  return functionName === undefined || arn?.split(':')[6] === functionName;
}

export function problemOfMapping(mapping: EventSourceMappingConfiguration | undefined): string | undefined {
  if (!mapping) return `There is no event source mapping. ${REDEPLOY}`;
  const { State, UUID, FunctionResponseTypes, LastProcessingResult = '' } = mapping;
  const update = `aws lambda update-event-source-mapping --uuid ${UUID}`;
  if (State !== 'Enabled' && State !== 'Updating') return `The mapping is ${State}. Run "${update} --enabled".`;
  if (!FunctionResponseTypes?.includes('ReportBatchItemFailures')) {
    return `Failures are taken for successes. Run "${update} --function-response-types ReportBatchItemFailures".`;
  }
  return /^PROBLEM/.test(LastProcessingResult) ? `${LastProcessingResult}. Read the function's log.` : undefined;
}

/** A rule's targets, or the problem with it. */
export async function targetsOf({ aws }: Site, Name: string, EventBusName?: string): Promise<Target[] | string> {
  const client = new EventBridgeClient(aws);
  const { State = '' } = await client.send(new DescribeRuleCommand({ Name, EventBusName }), callOptions());
  const bus = EventBusName ? ` --event-bus-name ${EventBusName}` : '';
  if (!State.startsWith('ENABLED')) return `The rule is ${State}. Run "aws events enable-rule --name ${Name}${bus}".`;
  return (await client.send(new ListTargetsByRuleCommand({ Rule: Name, EventBusName }), callOptions())).Targets ?? [];
}

/** The queue that a redrive policy names. */
export function deadLetterTargetIn(policy: string | undefined): string | undefined {
  return policy ? JSON.parse(policy).deadLetterTargetArn : undefined;
}
