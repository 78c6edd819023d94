import { type EventSourceMappingConfiguration, paginateListEventSourceMappings } from '@aws-sdk/client-lambda';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { Place } from '../target/open-outbox.ts';
import { REDEPLOY } from './check.ts';

export async function mappingsOf(
  { lambda }: Place,
  EventSourceArn: string,
): Promise<EventSourceMappingConfiguration[]> {
  const mappings: EventSourceMappingConfiguration[] = [];
  for await (const page of paginateListEventSourceMappings({ client: lambda }, { EventSourceArn }, callOptions())) {
    mappings.push(...(page.EventSourceMappings ?? []));
  }
  return mappings.filter((mapping) => mapping.EventSourceArn === EventSourceArn);
}

export function invokes(arn: string | undefined, functionName: string | undefined, qualifier?: string): boolean {
  const [name, actual] = arn?.split(':').slice(6) ?? [];
  return functionName === undefined || (name === functionName && (qualifier === undefined || actual === qualifier));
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
