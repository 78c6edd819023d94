import type { Log } from '../../records.ts';
import { type AdminStore, isPaused, type Rewind } from '../../subscriptions/admin-store.ts';
import { FORMAT, itemKey, number, numberIn, text } from '../items.ts';
import { type Change, type DynamoTable, getItem, updateItem } from '../table.ts';
import { TRAIL_ATTRIBUTES, toPosition, ttlOf } from './position-items.ts';

export function dynamoReplays(
  table: DynamoTable,
): Pick<AdminStore, 'readReplay' | 'saveReplay' | 'endReplay' | 'rewindPosition'> {
  return {
    async readReplay(subscription) {
      const item = await getItem(table, itemKey.subscription(subscription));
      if (item?.replay?.S === undefined) return undefined;
      return { job: JSON.parse(item.replay.S), owner: item.owner?.S ?? '', leaseUntil: numberIn(item.leaseUntil) ?? 0 };
    },

    saveReplay: (subscription, { job, owner, leaseUntil, revision = 0 }, from) =>
      updateItem(table, itemKey.subscription(subscription), {
        set: {
          v: FORMAT,
          replay: text(JSON.stringify(job)),
          owner: text(owner),
          leaseUntil: number(leaseUntil),
          paused: { BOOL: isPaused(job) },
          revision: number(revision),
        },
        // A request that lands late must neither bring back an earlier phase nor a replay that has ended.
        condition: [
          '(#owner = :new_owner AND #revision <= :new_revision)',
          ...(from === undefined ? ['(attribute_not_exists(#owner) AND NOT #ended = :new_owner)'] : []),
          ...(from === undefined || from === owner ? [] : ['#owner = :from']),
        ].join(' OR '),
        values: from === undefined || from === owner ? undefined : { ':from': text(from) },
      }),

    endReplay: (subscription, owner) =>
      updateItem(table, itemKey.subscription(subscription), {
        set: { paused: { BOOL: false }, ended: text(owner) },
        remove: ['replay', 'owner', 'leaseUntil', 'revision'],
        condition: '#owner = :owner OR attribute_not_exists(#owner)',
        values: { ':owner': text(owner) },
      }),

    rewindPosition: (subscription, log, rewind) => rewindPosition(table, subscription, log, rewind),
  };
}

/** The position is stamped with the replay, so that neither a resumed nor a late request rewinds it again. */
async function rewindPosition(table: DynamoTable, subscription: string, log: Log, rewind: Rewind): Promise<void> {
  const key = itemKey.position(subscription, log);
  const isNew = 'NOT #replay = :new_replay AND NOT #replayedAt > :at';
  for (;;) {
    const item = await getItem(table, key);
    const { sequence, replayedAt = 0 } = toPosition(item);
    if (item?.replay?.S === rewind.replayId || replayedAt > rewind.replayedAt) return;
    const { condition, values, ...change } = rewinding(sequence, rewind);
    const guard = { condition: `${isNew} AND ${condition}`, values: { ...values, ':at': number(rewind.replayedAt) } };
    if (await updateItem(table, key, { ...change, ...guard })) return;
  }
}

function rewinding(sequence: number | undefined, { replayId, replayedAt, to, evenIfUnmet, expiresAt }: Rewind): Change {
  const stamped = { v: FORMAT, replay: text(replayId), ttl: ttlOf(expiresAt) };
  const reached = { ...stamped, replayedAt: number(replayedAt), fence: text(replayId), fenced: { BOOL: true } };
  const moved = { ...reached, sequence: number(to) };
  if (sequence === undefined) {
    const set = evenIfUnmet ? { ...moved, began: to > 0 ? number(to + 1) : undefined } : stamped;
    return { set, condition: 'attribute_not_exists(#sequence)' };
  }
  if (sequence < to) return { set: reached, condition: '#sequence < :to', values: { ':to': number(to) } };
  return {
    set: moved,
    remove: ['expected', ...(to === 0 ? TRAIL_ATTRIBUTES : [])],
    condition: '#sequence >= :new_sequence',
  };
}
