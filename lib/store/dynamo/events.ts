import { BatchExecuteStatementCommand, type BatchStatementRequest, QueryCommand } from '@aws-sdk/client-dynamodb';
import { callOptions } from '../../runtime/aws-calls.ts';
import {
  type Attempts,
  type EventRef,
  type IndexList,
  LOG_ONLY,
  type Publication,
  type StoredEvent,
  waitingSince,
} from '../records.ts';
import type { EventStore } from '../store.ts';
import {
  type Item,
  indexKeys,
  itemKey,
  number,
  STATUS_ATTRIBUTES,
  seconds,
  text,
  toEventRef,
  toEventStatus,
  toStoredEvent,
} from './items.ts';
import { type Change, type DynamoTable, getItems, pauseToRetry, updateItem } from './table.ts';

export const MAX_MARKS_PER_CALL = 25;
const STATE_ATTRIBUTES = ['pk', 'sk', 'state'];

/** Put as "nothing else", so that an item with a damaged state can still be marked dead. */
const IS_PENDING = {
  condition: 'attribute_exists(#pk) AND NOT (#state IN (:published, :skipped, :dead))',
  values: { ':published': text('published'), ':skipped': text('skipped'), ':dead': text('dead') },
};
const IS_DEAD = { condition: '#state = :dead', values: { ':dead': text('dead') } };

export function dynamoEvents(table: DynamoTable): EventStore {
  const read = async <T>(
    refs: readonly EventRef[],
    convert: (item: Item, ref: EventRef) => T,
    attributes?: readonly string[],
  ): Promise<(T | undefined)[]> => {
    const items = await getItems(table, refs.map(itemKey.event), attributes);
    return items.map((item, index) => item && convert(item, refs[index] as EventRef));
  };
  const update = (event: EventRef, change: Change): Promise<boolean> => updateItem(table, itemKey.event(event), change);
  const listed = (list: IndexList, event: Parameters<EventStore['reschedule']>[0], dueAt: number): Change['set'] => ({
    ...indexKeys(list, { log: event.log, dueAt, waitingSince: waitingSince(event) }, table.shards),
    waited: { BOOL: true },
  });

  return {
    readStatuses: (refs, options) => read(refs, toEventStatus, options ? STATE_ATTRIBUTES : STATUS_ATTRIBUTES),
    readEvents: (refs) => read(refs, toStoredEvent),
    readLog: (log, range) => readLog(table, log, range),
    markPublished: (publications) => markPublished(table, publications),
    markFailed: (event, attempts, dueAt) =>
      update(event, { set: { ...recorded(attempts), ...listed('pending', event, dueAt) }, ...IS_PENDING }),
    markDead: (event, attempts, now) =>
      update(event, {
        set: { state: text('dead'), ...recorded(attempts), ...listed('dead', event, now) },
        ...IS_PENDING,
      }),
    reschedule: (event, dueAt) => update(event, { set: listed('pending', event, dueAt), ...IS_PENDING }),
    redrive: (event, now) =>
      update(event, {
        set: { state: text('pending'), attempts: number(0), ...listed('pending', event, now) },
        ...IS_DEAD,
      }),
    skip: (event, { reason, now, expiresAt }) =>
      update(event, {
        set: {
          state: text('skipped'),
          reason: text(reason),
          settledAt: number(now),
          ttl: expiresAt === undefined ? undefined : seconds(expiresAt),
        },
        remove: ['list', 'due'],
        ...IS_DEAD,
      }),
  };
}

function recorded({ attempts, lastError, acceptedBy }: Attempts): Change['set'] {
  return {
    attempts: number(attempts),
    error: lastError === undefined ? undefined : text(lastError),
    accepted: acceptedBy.length === 0 ? undefined : { SS: [...acceptedBy] },
  };
}

async function readLog(
  { client, tableName }: DynamoTable,
  log: string,
  { from, to = Number.MAX_SAFE_INTEGER, limit }: Parameters<EventStore['readLog']>[1],
): Promise<StoredEvent[]> {
  if (from > to) return [];
  const bound = (sequence: number): Item[string] => itemKey.event({ log, sequence }).sk as Item[string];
  const command = new QueryCommand({
    TableName: tableName,
    KeyConditionExpression: 'pk = :log AND sk BETWEEN :from AND :to',
    ExpressionAttributeValues: { ':log': text(log), ':from': bound(from), ':to': bound(to) },
    ConsistentRead: true,
    Limit: limit,
  });
  const { Items = [] } = await client.send(command, callOptions());
  return Items.flatMap((item) => {
    const ref = toEventRef(item);
    return ref ? [toStoredEvent(item, ref)] : [];
  });
}

/**
 * PartiQL is the one way to send conditional updates in a batch without paying for a transaction. The texts are shared,
 * because the SDK encodes a string that was built for one event several times more slowly.
 */
function marksFor(tableName: string): (publication: Publication) => BatchStatementRequest {
  const settle = (state: string): string[] =>
    ['', ' SET "ttl"=?', ' SET "error"=?', ' SET "ttl"=? SET "error"=?'].map((more) =>
      [
        `UPDATE "${tableName}" SET "state"=${state} SET "settledAt"=? SET "attempts"=?${more}`,
        `REMOVE "list" REMOVE "due" WHERE "pk"=? AND "sk"=? AND "state"<>'skipped'`,
      ].join(' '),
    );
  const [published, logged] = [settle(`'published'`), settle(`'skipped' SET "reason"='${LOG_ONLY}'`)];
  return (publication) => {
    const { publishedAt, expiresAt, attempts, lastError } = publication;
    const { pk, sk } = itemKey.event(publication);
    const Parameters = [number(publishedAt), number(attempts)];
    if (expiresAt !== undefined) Parameters.push(seconds(expiresAt));
    if (lastError !== undefined) Parameters.push(text(lastError));
    Parameters.push(pk as Item[string], sk as Item[string]);
    const statements = publication.logOnly ? logged : published;
    return { Statement: statements[(expiresAt === undefined ? 0 : 1) + (lastError === undefined ? 0 : 2)], Parameters };
  };
}

async function markPublished(table: DynamoTable, publications: readonly Publication[]): Promise<boolean[]> {
  const marked = new Set<Publication>();
  let refusal: string | undefined;
  for (let start = 0; start < publications.length; start += MAX_MARKS_PER_CALL) {
    let unmarked = publications.slice(start, start + MAX_MARKS_PER_CALL);
    for (let tries = 1; ; tries++) {
      const Statements = unmarked.map(marksFor(table.tableName));
      const { Responses } = await table.client.send(new BatchExecuteStatementCommand({ Statements }), callOptions());
      unmarked = unmarked.filter((publication, index) => {
        const response = Responses?.[index];
        const { Code, Message = '' } = response?.Error ?? {};
        if (response && (!response.Error || Code === 'ConditionalCheckFailed')) marked.add(publication);
        else refusal = `${Code}: ${Message}`;
        return !marked.has(publication);
      });
      if (unmarked.length === 0 || !(await pauseToRetry(table, tries))) break;
    }
  }
  if (marked.size === 0 && refusal)
    throw new Error(`Sent events could not be marked, and will be sent again. ${refusal}`);
  return publications.map((publication) => marked.has(publication));
}
