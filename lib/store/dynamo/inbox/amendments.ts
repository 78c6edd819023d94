import type { TransactWriteItem } from '@aws-sdk/client-dynamodb';
import { formatSequence } from '../../../events/cloud-event.ts';
import type { Amendment, KeyRef, Waiter } from '../../inbox/wait-store.ts';
import type { Position } from '../../subscriptions/records.ts';
import { FORMAT, formatTime, type Item, itemKey, number, shardOf, text } from '../items.ts';
import { isUnmoved, TRAIL_ATTRIBUTES, trailAttributes } from '../subscriptions/position-items.ts';
import { type Change, type DynamoTable, namesIn, toUpdate } from '../table.ts';

export const WAITER_SORT_PREFIX = 'wait#';
export const RELEASE_SORT_PREFIX = 'release#';
/** The shards of the index that list the keys on which events wait. */
export const WAITING_LISTS = ['waiting#0', 'waiting#1', 'waiting#2', 'waiting#3'];

export function positionKey({ subscription, log }: KeyRef): Item {
  return itemKey.position(subscription, log);
}

/** After a restore, two events of a key can have one sequence. */
export function waiterKey(key: KeyRef, { sequence, fingerprint }: Pick<Waiter, 'sequence' | 'fingerprint'>): Item {
  return { ...positionKey(key), sk: text(`${WAITER_SORT_PREFIX}${formatSequence(sequence)}#${fingerprint}`) };
}

export function amendmentActions(table: DynamoTable, key: KeyRef, amendment: Amendment): TransactWriteItem[] {
  const { add, renew, remove, release } = amendment;
  const TableName = table.tableName;
  const actions: TransactWriteItem[] = [{ Update: toUpdate(table, positionKey(key), positionChange(key, amendment)) }];
  const waiter = add ?? renew;
  if (waiter) {
    const { body, since, token } = waiter;
    const Item = { ...waiterKey(key, waiter), v: FORMAT, body: text(body), at: number(since), token: text(token) };
    const ConditionExpression = add ? 'attribute_not_exists(pk)' : 'attribute_exists(pk)';
    actions.push({ Put: { TableName, Item, ConditionExpression } });
  }
  if (remove) {
    const guard = { ConditionExpression: '#token = :token', ExpressionAttributeNames: namesIn('#token') };
    const ExpressionAttributeValues = { ':token': text(remove.token) };
    actions.push({ Delete: { TableName, Key: waiterKey(key, remove), ...guard, ExpressionAttributeValues } });
  }
  if (release) {
    const { sequence, reason, releasedAt } = release;
    const sk = text(RELEASE_SORT_PREFIX + formatSequence(sequence));
    const record = { v: FORMAT, sequence: number(sequence), reason: text(reason), at: number(releasedAt) };
    actions.push({ Put: { TableName, Item: { ...positionKey(key), sk, ...record } } });
  }
  return actions;
}

function positionChange(key: KeyRef, amendment: Amendment): Change {
  const { from, fence, history, rewind } = amendment;
  const unmoved = isUnmoved(from.sequence, from.fence);
  const count = countChange(key, amendment);
  const rewound = rewind && rewinding(rewind);
  return {
    set: {
      ...{ v: FORMAT, ...rewound?.set, ...count.set },
      ...{ fence: fence ? text(fence) : undefined, history: history && text(JSON.stringify(history)) },
    },
    remove: [...(rewound?.remove ?? []), ...(count.remove ?? [])],
    add: count.add,
    condition: [unmoved.condition, count.condition].filter(Boolean).join(' AND '),
    values: { ...unmoved.values, ...count.values },
  };
}

/** The first event to wait puts its key in the index, and the last to leave takes it out. */
function countChange({ log }: KeyRef, { from: { waiting = 0 }, add, remove }: Amendment): Change {
  const one = { ':one': number(1) };
  if (add && waiting === 0) {
    const list = text(WAITING_LISTS[shardOf(log, WAITING_LISTS.length)] as string);
    const set = { waiting: number(1), list, due: text(formatTime(add.since)) };
    return { set, condition: 'attribute_not_exists(#waiting)' };
  }
  if (add) {
    const values = { ':limit': number(add.limit) };
    return { set: {}, add: { waiting: number(1) }, condition: '#waiting < :limit', values };
  }
  if (!remove) return { set: {} };
  return waiting > 1
    ? { set: {}, add: { waiting: number(-1) }, condition: '#waiting > :one', values: one }
    : { set: {}, remove: ['waiting', 'list', 'due'], condition: '#waiting = :one', values: one };
}

function rewinding(position: Position): Change {
  const { sequence, skipped } = position;
  const set: Change['set'] = {
    ...trailAttributes(position),
    sequence: sequence === undefined ? undefined : number(sequence),
    skipped: skipped.length > 0 ? { NS: skipped.map(String) } : undefined,
  };
  return { set, remove: [...TRAIL_ATTRIBUTES, 'skipped'].filter((name) => !set[name]) };
}
