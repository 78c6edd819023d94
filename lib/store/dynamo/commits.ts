import { type TransactWriteItem, TransactWriteItemsCommand } from '@aws-sdk/client-dynamodb';
import { formatMarks, parseMarks } from '../../events/type-marks.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { Commit, HeadMove, IdempotencyRecord } from '../commit.ts';
import type { CommitStore } from '../store.ts';
import { watchAttempts } from './attempts.ts';
import { cancelEvent } from './cancellations.ts';
import { claimChange } from './claims.ts';
import { type Action, outcomeOf } from './commit-outcome.ts';
import { FORMAT, itemKey, number, numberIn, seconds, text, toEventItem } from './items.ts';
import { lookupAttributes } from './lookup-keys.ts';
import { positionActions } from './subscriptions/position-items.ts';
import { type Change, type DynamoTable, getItem, getItems, namesIn, toUpdate } from './table.ts';

export function dynamoCommits(table: DynamoTable): CommitStore {
  return {
    async readHeads(logs) {
      const items = await getItems(table, logs.map(itemKey.head));
      return items.map(
        (item) =>
          item && {
            sequence: numberIn(item.sequence) ?? 0,
            committedAt: numberIn(item.at) ?? 0,
            fingerprint: item.last?.S,
            types: parseMarks(item.types?.S),
            ...{ times: item.times?.S, origin: item.origin?.S, restoredFrom: item.restoredFrom?.S },
          },
      );
    },

    async readIdempotency(id) {
      const item = await getItem(table, itemKey.idempotency(id));
      if (!item) return undefined;
      return {
        id,
        requestHash: item.request?.S ?? '',
        result: item.result?.S,
        expiresAt: (numberIn(item.ttl) ?? 0) * 1000,
      };
    },

    async commit(commit) {
      const actions = actionsOf(table, commit);
      const TransactItems = actions.map(({ request }) => request);
      const command = new TransactWriteItemsCommand({ TransactItems, ClientRequestToken: commit.token });
      const leftDoubt = watchAttempts(command);
      try {
        await table.client.send(command, callOptions());
        return { status: 'committed' };
      } catch (error) {
        return leftDoubt(error) ? { status: 'unknown', cause: error } : outcomeOf(error, actions);
      }
    },
  };
}

function actionsOf(table: DynamoTable, commit: Commit): Action[] {
  const { now, writes, events, heads, claims, cancellations = [], idempotency, position } = commit;
  const put = { TableName: table.tableName, ConditionExpression: 'attribute_not_exists(pk)' };
  return [
    ...writes.map((write): Action => ({ role: 'write', request: write.request, write })),
    ...events.map((event): Action => {
      const Item = { ...toEventItem(event, now, table.shards), ...(table.lookup && lookupAttributes(event.body)) };
      return { role: 'log', request: { Put: { ...put, Item } } };
    }),
    ...heads.map((head): Action => ({ role: 'log', request: moveHead(table, head, now) })),
    ...cancellations.map((each): Action => ({ role: 'log', request: cancelEvent(table, each, now) })),
    ...claims.map(({ eventId, event, dueAt }): Action => {
      const change = claimChange(table, eventId, { from: 'uploading', to: 'attached', dueAt, event });
      return { role: 'claim', request: { Update: toUpdate(table, itemKey.claim(eventId), change) } };
    }),
    ...(idempotency ? [{ role: 'idempotency', request: putIdempotency(table, idempotency, now) } as const] : []),
    ...(position ? positionActions(table, position) : []).map((request): Action => ({ role: 'position', request })),
  ];
}

function isAt(sequence: number | undefined): Pick<Change, 'values'> & { condition: string } {
  return sequence === undefined
    ? { condition: 'attribute_not_exists(#sequence)' }
    : { condition: '#sequence = :from', values: { ':from': number(sequence) } };
}

function moveHead(
  { tableName }: DynamoTable,
  { log, from, to, fingerprint, types, times, origin, restoredFrom }: HeadMove,
  now: number,
): TransactWriteItem {
  const { condition, values } = isAt(from === 0 ? undefined : from);
  const guard = {
    TableName: tableName,
    ConditionExpression: condition,
    ExpressionAttributeNames: namesIn(condition),
    ExpressionAttributeValues: values,
  };
  const texts = Object.entries({ last: fingerprint, types: types && formatMarks(types), times, origin, restoredFrom });
  const last = Object.fromEntries(texts.flatMap(([name, value]) => (value === undefined ? [] : [[name, text(value)]])));
  return to === from
    ? { ConditionCheck: { ...guard, Key: itemKey.head(log) } }
    : { Put: { ...guard, Item: { ...itemKey.head(log), v: FORMAT, sequence: number(to), at: number(now), ...last } } };
}

function putIdempotency({ tableName }: DynamoTable, record: IdempotencyRecord, now: number): TransactWriteItem {
  const { id, requestHash, result, expiresAt } = record;
  return {
    Put: {
      TableName: tableName,
      Item: {
        ...itemKey.idempotency(id),
        v: FORMAT,
        request: text(requestHash),
        ...(result !== undefined && { result: text(result) }),
        ttl: seconds(expiresAt),
      },
      // TTL deletes late, so an expired record may still be there.
      ConditionExpression: 'attribute_not_exists(pk) OR #ttl <= :now',
      ExpressionAttributeNames: namesIn('#ttl'),
      ExpressionAttributeValues: { ':now': number(Math.floor(now / 1000)) },
    },
  };
}
