import { keyOf, type Log } from '../records.ts';
import {
  type AdminStore,
  isPaused,
  type LogExtent,
  type ReplayRecord,
  type Skip,
} from '../subscriptions/admin-store.ts';
import { changePosition, positionIn } from './positions.ts';
import { type MemoryTable, missedId, positionId } from './table.ts';

const NO_TRAIL = { began: undefined, untaken: undefined, expired: undefined, recent: undefined };

/** The twin of the DynamoDB one, and passes the same contract tests. A scan gives `pageSize` logs at a time. */
export function memoryAdmin(table: MemoryTable, pageSize = 100): AdminStore {
  const { subscriptions, failures, missed, catchUps } = table;
  const replays = new Map<string, ReplayRecord>();
  const ended = new Map<string, string>();
  const skips = new Map<string, readonly Skip[]>();
  let audit: string | undefined;

  return {
    async scanLogs({ cursor = '' }) {
      const logs = [...table.logs.keys()]
        .filter((log) => log > (cursor as Log))
        .sort()
        .flatMap((log) => extentOf(table, log) ?? [])
        .slice(0, pageSize);
      return { logs, cursor: logs[pageSize - 1]?.cursor };
    },

    readReplay: async (subscription) => replays.get(subscription),

    async saveReplay(subscription, record, from) {
      const { owner, revision = 0, leaseUntil, job } = record;
      const stored = replays.get(subscription);
      const isFree = stored ? stored.owner === from : from === undefined && ended.get(subscription) !== owner;
      if (stored?.owner === owner ? (stored.revision ?? 0) > revision : !isFree) return false;
      replays.set(subscription, record);
      subscriptions.set(subscription, { ...subscriptions.get(subscription), paused: isPaused(job), leaseUntil });
      return true;
    },

    async endReplay(subscription, owner) {
      if ((replays.get(subscription)?.owner ?? owner) !== owner) return false;
      replays.delete(subscription);
      ended.set(subscription, owner);
      subscriptions.set(subscription, { ...subscriptions.get(subscription), paused: false, leaseUntil: undefined });
      return true;
    },

    async rewindPosition(subscription, log, { replayId: replay, replayedAt, to, evenIfUnmet, expiresAt }) {
      const { sequence, ...position } = positionIn(table, subscription, log);
      if (position.replay === replay || (position.replayedAt ?? 0) > replayedAt) return;
      const isReached = sequence !== undefined || evenIfUnmet;
      changePosition(table, subscription, log, {
        ...{ replay, expiresAt },
        ...(isReached && { replayedAt, fence: replay, fenced: true, sequence: Math.min(sequence ?? to, to) }),
        ...(sequence !== undefined && sequence >= to && { expected: undefined }),
        ...(isReached && (to === 0 ? NO_TRAIL : sequence === undefined && { began: to + 1 })),
      });
    },

    readProgress: async (subscription, log) => ({
      position: positionIn(table, subscription, log).sequence,
      failure: failures.get(positionId(subscription, log)),
      skips: skips.get(positionId(subscription, log)) ?? [],
    }),

    async recordSkip(subscription, { log, fingerprint, ...skip }) {
      const id = positionId(subscription, log);
      const others = (skips.get(id) ?? []).filter(({ sequence }) => sequence !== skip.sequence);
      skips.set(id, [...others, skip]);
      changePosition(table, subscription, log, {
        skipped: [...new Set([...positionIn(table, subscription, log).skipped, skip.sequence])],
        ...(fingerprint && { recent: new Map([[skip.sequence, fingerprint]]) }),
      });
    },

    readMissed: async (name, limit) =>
      [...missed.values()].flatMap(({ subscription, ...each }) => (subscription === name ? each : [])).slice(0, limit),
    recordMissed: async (subscription, each) =>
      void missed.set(missedId(subscription, each), { ...each, subscription }),
    acceptMissed: async (subscription, each) => void missed.delete(missedId(subscription, each)),
    saveCatchUp: async (subscription, record) => void catchUps.set(subscription, record),
    readAudit: async () => audit,

    async saveAudit(state) {
      audit = state;
    },
  };
}

function extentOf({ logs, heads }: MemoryTable, log: Log): LogExtent | undefined {
  const last = keyOf(log) === undefined ? logs.get(log)?.get(1) : heads.get(log);
  const { types } = heads.get(log) ?? {};
  return last && { log, lastSequence: last.sequence, lastCommittedAt: last.committedAt, types, cursor: log };
}
