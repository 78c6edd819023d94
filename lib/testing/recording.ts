import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import { parseCloudEvent, toEvent } from '../events/cloud-event.ts';
import type { EventDefinition, EventOf } from '../events/definition.ts';
import type { FailedWrite } from '../events/errors.ts';
import type { OutboxEvent } from '../events/event.ts';
import type { Commit, Write } from '../store/commit.ts';
import { isInstanceWrite } from '../store/sagas/memory.ts';
import { type Match, matches } from './match.ts';

type Values = Readonly<Record<string, unknown>>;

/** One of a handler's writes, with plain values, as it was given to `tx`. */
export interface RecordedWrite extends Pick<FailedWrite, 'action' | 'label'> {
  readonly TableName: string;
  readonly Item?: Values;
  readonly Key?: Values;
  readonly UpdateExpression?: string;
  readonly ConditionExpression?: string;
  readonly ExpressionAttributeNames?: Readonly<Record<string, string>>;
  readonly ExpressionAttributeValues?: Values;
}

/** What one run committed, in order. */
export interface Recording<Result = unknown> {
  readonly result: Result;
  events(): OutboxEvent[];
  /** `match` is applied to the data. */
  events<Definition extends EventDefinition>(
    definition: Definition,
    match?: Match<EventOf<Definition>['data']>,
  ): EventOf<Definition>[];
  writes(match?: Match<RecordedWrite>): RecordedWrite[];
  /** The ids that were given to `tx.cancel`, whether or not there was an event to stop. */
  cancelled(): string[];
}

const MARSHALLED = new Set(['Item', 'Key', 'ExpressionAttributeValues']);

export function toRecordedWrite({ action, label, request }: Write): RecordedWrite {
  const fields = Object.entries({ action, label, ...request[action] })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [name, MARSHALLED.has(name) ? unmarshall(value as Record<string, AttributeValue>) : value]);
  return Object.fromEntries(fields);
}

export function toRecording<Result>(
  result: Result,
  commits: readonly Commit[],
  dataById: ReadonlyMap<string, unknown>,
  cancelled: readonly string[],
): Recording<Result> {
  const writes = commits.flatMap((commit) =>
    commit.writes.filter((write) => !isInstanceWrite(write)).map(toRecordedWrite),
  );
  const wires = commits.flatMap((commit) => commit.events.map(({ body }) => parseCloudEvent(body)));
  const events = wires.map((wire) => toEvent(wire, dataById.get(wire.id)));
  const find = (definition?: EventDefinition, match?: unknown): OutboxEvent[] =>
    events.filter(({ type, data }) => type === (definition?.type ?? type) && matches(data, match));
  return {
    result,
    events: find as Recording['events'],
    writes: (match) => writes.filter((write) => matches(write, match)),
    cancelled: () => [...cancelled],
  };
}
