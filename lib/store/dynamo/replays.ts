import type { Log } from '../records.ts';
import { FORMAT, itemKey, number, numberIn, seconds, text } from './items.ts';
import { type DynamoTable, getItem, updateItem } from './table.ts';

/** A replay that has begun and not ended. It is stored, so that one which stops half-way is seen and can go on. */
export interface ReplayJob {
  readonly id: string;
  readonly startedAt: number;
  readonly since?: number;
  readonly key?: string;
  /**
   * A plain replay is `replaying` throughout: it rewinds each position just before it sends. A rebuild is paused while
   * `emptying` and `rewinding`, and then `sending`.
   */
  readonly phase: 'replaying' | 'emptying' | 'rewinding' | 'sending';
  readonly checkpoint?: string;
}

export interface ReplayRecord {
  readonly job: ReplayJob;
  /** The process that last ran the job. */
  readonly owner: string;
  readonly leaseUntil: number;
}

export function isPaused({ phase }: Pick<ReplayJob, 'phase'>): boolean {
  return phase === 'emptying' || phase === 'rewinding';
}

export async function readReplay(table: DynamoTable, subscription: string): Promise<ReplayRecord | undefined> {
  const item = await getItem(table, itemKey.subscription(subscription));
  if (item?.replay?.S === undefined) return undefined;
  return { job: JSON.parse(item.replay.S), owner: item.owner?.S ?? '', leaseUntil: numberIn(item.leaseUntil) ?? 0 };
}

/** False when the job is no longer `from`'s. The pause is written with the job, so that neither outlives the other. */
export function saveReplay(
  table: DynamoTable,
  subscription: string,
  { job, owner, leaseUntil }: ReplayRecord,
  from: string | undefined,
): Promise<boolean> {
  return updateItem(table, itemKey.subscription(subscription), {
    set: {
      v: FORMAT,
      replay: text(JSON.stringify(job)),
      owner: text(owner),
      leaseUntil: number(leaseUntil),
      paused: { BOOL: isPaused(job) },
    },
    // The second half lets the SDK repeat a write whose answer was lost.
    condition: `${from === undefined ? 'attribute_not_exists(#owner)' : '#owner = :from'} OR #owner = :new_owner`,
    values: from === undefined ? undefined : { ':from': text(from) },
  });
}

export function endReplay(table: DynamoTable, subscription: string, owner: string): Promise<boolean> {
  return updateItem(table, itemKey.subscription(subscription), {
    set: { paused: { BOOL: false } },
    remove: ['replay', 'owner', 'leaseUntil'],
    condition: '#owner = :owner OR attribute_not_exists(#owner)',
    values: { ':owner': text(owner) },
  });
}

export interface Rewind {
  readonly replayId: string;
  readonly to: number;
  /** Whether a log that the subscription has never met gets the position too. */
  readonly evenIfUnmet: boolean;
  readonly expiresAt?: number;
}

/** Never moves a position forward. It marks it with the replay, so that a replay that is resumed rewinds it only once. */
export async function rewindPosition(
  table: DynamoTable,
  subscription: string,
  log: Log,
  rewind: Rewind,
): Promise<void> {
  const { replayId, to, evenIfUnmet, expiresAt } = rewind;
  const key = itemKey.position(subscription, log);
  const mark = { v: FORMAT, replay: text(replayId), ttl: expiresAt === undefined ? undefined : seconds(expiresAt) };
  const isUnmarked = 'attribute_not_exists(#replay) OR #replay <> :new_replay';
  const isAhead = `#sequence > :new_sequence${evenIfUnmet ? ' OR attribute_not_exists(#sequence)' : ''}`;
  const change = { set: { ...mark, sequence: number(to) }, condition: `(${isUnmarked}) AND (${isAhead})` };
  if (!(await updateItem(table, key, change))) await updateItem(table, key, { set: mark });
}
