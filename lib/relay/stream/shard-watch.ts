import { DEFAULT_INDEX_SHARDS } from '../../store/layout.ts';
import type { Run } from '../invocation/shared-calls.ts';
import type { StreamWakeup } from './records.ts';

/**
 * A writer that was given more `indexShards` than the sweeper lists its events where no sweep looks. Each stream record
 * shows its shard, so the relay raises the count that the sweeper goes by.
 */
export function createShardWatch(): (run: Run, wakeups: readonly StreamWakeup[]) => void {
  let covered = DEFAULT_INDEX_SHARDS;
  return ({ connection, chores, onError }, wakeups) => {
    const needed = wakeups.reduce((most, { shard }) => Math.max(most, shard + 1), 0);
    if (needed <= covered) return;
    const raised = (): void => {
      covered = Math.max(covered, needed);
    };
    chores.push(connection.store.raiseShards(needed).then(raised, onError));
  };
}
