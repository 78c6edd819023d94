import type { Log } from '../records.ts';
import type { PositionStore } from '../subscriptions/position-store.ts';
import type { PositionMove } from '../subscriptions/records.ts';
import { type MemoryPosition, type MemoryTable, missedId, positionId } from './table.ts';

const UNMET: MemoryPosition = { skipped: [] };

export function positionIn({ positions }: MemoryTable, subscription: string, log: Log): MemoryPosition {
  return positions.get(positionId(subscription, log)) ?? UNMET;
}

export function changePosition(
  table: MemoryTable,
  subscription: string,
  log: Log,
  change: Partial<MemoryPosition>,
): void {
  const before = positionIn(table, subscription, log);
  const expiresAt = change.expiresAt ?? before.expiresAt;
  table.positions.set(positionId(subscription, log), { ...before, ...change, expiresAt });
}

export function hasMoved(table: MemoryTable, { subscription, log, from, fence, also }: PositionMove): boolean {
  const position = positionIn(table, subscription, log);
  return position.sequence !== from || position.fence !== fence || (also !== undefined && hasMoved(table, also));
}

export function movePosition(table: MemoryTable, move: PositionMove): void {
  const {
    subscription,
    log,
    to: sequence,
    trail: { began, untaken, expired, recent, history } = {},
    expiresAt,
    also,
    missed,
  } = move;
  const cleared = { fenced: undefined, notBefore: undefined, failing: undefined };
  changePosition(table, subscription, log, {
    sequence,
    began,
    untaken,
    expired,
    recent,
    history,
    expiresAt,
    ...cleared,
  });
  if (also) movePosition(table, also);
  if (missed) table.missed.set(missedId(subscription, missed), { ...missed, subscription });
}

export function memoryPositions(table: MemoryTable): PositionStore {
  const { failures, subscriptions, catchUps } = table;
  const recordOf = (name: string): NonNullable<ReturnType<typeof subscriptions.get>> =>
    subscriptions.get(name) ?? { paused: false };

  return {
    readPositions: async (subscription, logs) => ({
      record: recordOf(subscription),
      positions: logs.map((log) => positionIn(table, subscription, log)),
    }),
    readCatchUp: async (subscription) => catchUps.get(subscription),

    async recordConsumerFailure(subscription, log, failure) {
      failures.set(positionId(subscription, log), failure);
    },

    async notePosition(subscription, log, { expected: sequence, notBefore, failing, expiresAt }) {
      const { expected = [] } = positionIn(table, subscription, log);
      changePosition(table, subscription, log, {
        ...(sequence !== undefined && { expected: [...new Set([...expected, sequence])] }),
        ...(notBefore !== undefined && { notBefore }),
        ...(failing && { failing }),
        expiresAt,
      });
    },

    async fencePosition(subscription, log, fence, expiresAt) {
      changePosition(table, subscription, log, { fence, fenced: true, expiresAt });
    },

    async recordStart(subscription, firstStartAt) {
      const { startAt = firstStartAt, ...rest } = recordOf(subscription);
      subscriptions.set(subscription, { ...rest, startAt });
      return startAt;
    },

    async saveTerms(subscription, terms, from) {
      const record = recordOf(subscription);
      if (JSON.stringify(record.terms) !== JSON.stringify(from)) return false;
      subscriptions.set(subscription, { ...record, terms });
      return true;
    },
  };
}
