import type { MarkStore } from '../inbox/mark-store.ts';
import type { Amendment, KeyRef, Release, Waiter, WaitStore } from '../inbox/wait-store.ts';
import { changePosition, positionIn } from './positions.ts';
import { type MemoryTable, positionId } from './table.ts';

interface Room {
  readonly key: KeyRef;
  waiters: readonly Waiter[];
  releases: readonly Release[];
}

const isSame = (a: Pick<Waiter, 'sequence' | 'fingerprint'>, b: Waiter): boolean =>
  a.sequence === b.sequence && a.fingerprint === b.fingerprint;

/** The twin of the DynamoDB one, and passes the same contract tests. */
export function memoryWaits(table: MemoryTable): WaitStore {
  const rooms = new Map<string, Room>();
  let watchedAt: number | undefined;
  const roomOf = ({ subscription, log }: KeyRef): Room => {
    const id = positionId(subscription, log);
    if (!rooms.has(id)) rooms.set(id, { key: { subscription, log }, waiters: [], releases: [] });
    return rooms.get(id) as Room;
  };

  return {
    readWaiters: async (key, { from, limit }) =>
      roomOf(key)
        .waiters.filter(({ sequence }) => sequence >= from)
        .slice(0, limit),
    readWaiter: async (key, event) => roomOf(key).waiters.find((waiter) => isSame(event, waiter)),
    readReleases: async (key) => [...roomOf(key).releases],
    listKeys: async () => ({ keys: [...rooms.values()].flatMap(({ key, waiters }) => (waiters[0] ? key : [])) }),

    async amend(key, amendment) {
      const { from, fence = from.fence, history, rewind, add, renew, remove, release } = amendment;
      const room = roomOf(key);
      const position = positionIn(table, key.subscription, key.log);
      if (position.sequence !== from.sequence || position.fence !== from.fence || !allows(room, amendment))
        return false;
      const { limit: _, ...put } = { limit: 0, ...(add ?? renew) } as Waiter & { limit: number };
      const others = room.waiters.filter((waiter) => !isSame(remove ?? put, waiter));
      room.waiters = add || renew ? [...others, put].sort((a, b) => a.sequence - b.sequence) : others;
      if (release) room.releases = [...room.releases.filter(({ sequence }) => sequence !== release.sequence), release];
      changePosition(table, key.subscription, key.log, {
        ...rewind,
        ...{ fence, history: history ?? position.history, waiting: room.waiters.length || undefined },
      });
      return true;
    },

    async recordFirstDelivery(subscription, first) {
      const { heardAt = first, ...record } = table.subscriptions.get(subscription) ?? { paused: false };
      table.subscriptions.set(subscription, { ...record, heardAt });
    },

    async recordWatch(now) {
      watchedAt = now;
    },

    readWatch: async () => watchedAt,
  };
}

function allows({ waiters }: Room, { from: { waiting = 0 }, add, renew, remove }: Amendment): boolean {
  const named = add ?? renew ?? remove;
  const stored = named && waiters.find((waiter) => isSame(named, waiter));
  if (add) return !stored && waiting > 0 === waiters.length > 0 && waiters.length < add.limit;
  if (remove) return stored?.token === remove.token && waiting > 1 === waiters.length > 1;
  return !renew || stored !== undefined;
}

export function memoryMarks({ logs, heads }: MemoryTable): MarkStore {
  return {
    async replaceBody({ log, sequence, body: from }, body) {
      const stored = logs.get(log)?.get(sequence);
      if (!stored || stored.body !== from) return false;
      logs.get(log)?.set(sequence, { ...stored, body });
      return true;
    },

    async replaceMarks(log, from, to) {
      if (heads.get(log) !== from) return false;
      heads.set(log, { ...from, ...to });
      return true;
    },
  };
}
