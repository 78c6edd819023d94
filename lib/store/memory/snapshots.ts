import type { Snapshot, SnapshotStore } from '../snapshots.ts';
import type { MemoryTable } from './table.ts';

export function memorySnapshots({ heads, logs }: MemoryTable): SnapshotStore {
  const snapshots = new Map<string, Snapshot>();
  return {
    readSnapshot: async (log, id) => ({ snapshot: snapshots.get(`${id} ${log}`), head: heads.get(log) }),

    async saveSnapshot(id, { log, sequence, body }, state) {
      const isLatest = (snapshots.get(`${id} ${log}`)?.sequence ?? 0) <= sequence;
      if (isLatest && logs.get(log)?.get(sequence)?.body === body) snapshots.set(`${id} ${log}`, { sequence, state });
    },
  };
}
