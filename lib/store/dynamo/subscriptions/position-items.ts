import type { TransactWriteItem } from '@aws-sdk/client-dynamodb';
import { formatSequence } from '../../../events/cloud-event.ts';
import { shortHash } from '../../../events/identity.ts';
import { formatMarks, parseMarks } from '../../../events/type-marks.ts';
import type { Missed, Position, PositionMove, Trail } from '../../subscriptions/records.ts';
import { FORMAT, type Item, itemKey, number, numberIn, seconds, text } from '../items.ts';
import { type Change, type DynamoTable, toUpdate } from '../table.ts';

export const MISSED_SORT_PREFIX = 'missed#';
export const TRAIL_ATTRIBUTES = ['began', 'untaken', 'expired', 'recent'] as const;

/** Such as `3=a,4=b`. */
const pairsIn = (value: Item[string] | undefined): string[][] | undefined =>
  value?.S?.split(',').map((pair) => pair.split('='));
const pairs = (list: readonly (readonly [number, number | string])[]): Item[string] | undefined =>
  list.length === 0 ? undefined : text(list.map((pair) => pair.join('=')).join(','));

export function ttlOf(expiresAt: number | undefined): Item[string] | undefined {
  return expiresAt === undefined ? undefined : seconds(expiresAt);
}

export function toPosition(item: Item = {}): Position {
  const recent = pairsIn(item.recent)?.map(([sequence, fingerprint = '']) => [Number(sequence), fingerprint] as const);
  return {
    sequence: numberIn(item.sequence),
    skipped: (item.skipped?.NS ?? []).map(Number),
    expected: item.expected?.NS?.map(Number),
    notBefore: numberIn(item.notBefore),
    failing: item.failing?.S === undefined ? undefined : JSON.parse(item.failing.S),
    fence: item.fence?.S,
    fenced: item.fenced?.BOOL,
    replayedAt: numberIn(item.replayedAt),
    began: numberIn(item.began),
    untaken: parseMarks(item.untaken?.S),
    expired: pairsIn(item.expired)?.map(([from, to]) => ({ from: Number(from), to: Number(to) })),
    recent: recent && new Map(recent),
    history: item.history?.S === undefined ? undefined : JSON.parse(item.history.S),
    waiting: numberIn(item.waiting),
  };
}

export function trailAttributes({ began, untaken, expired = [], recent, history }: Trail): Change['set'] {
  return {
    began: began === undefined ? undefined : number(began),
    untaken: untaken?.size ? text(formatMarks(untaken)) : undefined,
    expired: pairs(expired.map(({ from, to }) => [from, to])),
    recent: pairs([...(recent ?? [])]),
    history: history && text(JSON.stringify(history)),
  };
}

export function isUnmoved(from: number | undefined, fence: string | undefined): Pick<Change, 'condition' | 'values'> {
  return {
    condition: [
      from === undefined ? 'attribute_not_exists(#sequence)' : '#sequence = :from',
      fence === undefined ? 'attribute_not_exists(#fence)' : '#fence = :fence',
    ].join(' AND '),
    values: { ...(from !== undefined && { ':from': number(from) }), ...(fence && { ':fence': text(fence) }) },
  };
}

/** A move's actions in a transaction. */
export function positionActions(outboxTable: DynamoTable, move: PositionMove): TransactWriteItem[] {
  const table = { ...outboxTable, tableName: move.tableName ?? outboxTable.tableName };
  const { subscription, log, from, fence, to, expiresAt, also, missed } = move;
  const trail = trailAttributes(move.trail ?? {});
  const change: Change = {
    set: { v: FORMAT, sequence: number(to), ...trail, ttl: ttlOf(expiresAt) },
    remove: ['fenced', 'notBefore', 'failing', ...TRAIL_ATTRIBUTES.filter((name) => !trail[name])],
    ...isUnmoved(from, fence),
  };
  return [
    { Update: toUpdate(table, itemKey.position(subscription, log), change) },
    ...(also ? positionActions(table, also) : []),
    ...(missed ? [{ Update: toUpdate(table, missedKey(subscription, missed), missedChange(missed)) }] : []),
  ];
}

/** A key can be longer than a sort key may be. */
export function missedKey(subscription: string, { log, from }: Missed): Item {
  const sk = text(`${MISSED_SORT_PREFIX}${shortHash(log)}#${formatSequence(from)}`);
  return { ...itemKey.subscription(subscription), sk };
}

export function missedChange({ log, from, to, cause, foundAt }: Missed): Change {
  return {
    set: { v: FORMAT, log: text(log), from: number(from), to: number(to), cause: text(cause), at: number(foundAt) },
    remove: ['reason', 'ttl'],
  };
}
