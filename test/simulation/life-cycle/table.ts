import { memoryAdmin } from '../../../lib/store/memory/admin.ts';
import { memoryPayloads, memoryStore } from '../../../lib/store/memory/store.ts';
import type { MemoryTable } from '../../../lib/store/memory/table.ts';
import { keyOf, type StoredEvent } from '../../../lib/store/records.ts';
import { nameOf } from '../application.ts';
import { HOUR, MINUTE, SECOND, type World } from '../world.ts';
import type { Checker } from './checker.ts';

export type Table = ReturnType<typeof createTable>;

interface Options {
  origin: string;
  retentionMs: number;
  /** The broker has accepted an event. */
  onAccepted(body: string): void;
  /** Names another outbox. */
  isOthers?: string;
  copyOf?: MemoryTable;
  sabotage?: (store, admin, world: World) => { store?: object; admin?: object };
}

/**
 * One outbox's table behind the network. The steady story tries the real relay, so here a few lines stand in for it:
 * they publish each key in order, late, sometimes twice, and sometimes leave an event dead.
 */
export function createTable(world: World, checker: Checker, options: Options) {
  const { origin, retentionMs, isOthers } = options;
  const { random } = world;
  const state = { isCurrent: true };
  const publishing = new Set<string>();
  const memory = memoryStore({
    onCommit({ writes, events }) {
      if (!state.isCurrent) return;
      for (const { label } of writes) checker.applied(label as string);
      for (const { body, log, sequence } of events) {
        const key = keyOf(log) && (isOthers ? `${isOthers}:${keyOf(log)}` : keyOf(log));
        checker.committed({ name: nameOf(body), type: JSON.parse(body).type, key, sequence, isOthers });
        publish(log);
      }
    },
  });
  const { table } = memory;
  for (const [name, map] of Object.entries(options.copyOf ?? {}))
    if (map instanceof Map) for (const [key, value] of map) table[name].set(key, value);
  const local = memoryAdmin(table, random.pick([2, 100]));
  const all = () => [...table.logs.values()].flatMap((log) => [...log.values()]);
  const frontOf = (log: string) =>
    [...(table.logs.get(log)?.values() ?? [])].find(({ state }) => /pending|dead/.test(state));

  function publish(log: string) {
    const event = frontOf(log);
    if (event?.state !== 'pending' || publishing.has(log)) return;
    publishing.add(log);
    const name = nameOf(event.body as string);
    const delayMs = world.suffers('record late') ? random.between(0, random.pick([5 * SECOND, MINUTE, HOUR])) : 20;
    world.after(delayMs, () => {
      publishing.delete(log);
      if (!state.isCurrent) return;
      const dies = !isOthers && world.suffers('entry poisonous');
      // A call that timed out may have landed all the same.
      if (!dies || random.chance(0.3)) {
        checker.accepted(name);
        options.onAccepted(event.body as string);
      }
      if (dies) void memory.markDead(event, { attempts: 1, acceptedBy: [] }, world.now);
      else if (!world.suffers('mark refused')) {
        checker.marked(name);
        const expiresAt = retentionMs === Infinity ? undefined : world.now + retentionMs;
        void memory.markPublished([{ ...event, attempts: 1, publishedAt: world.now, expiresAt }]);
      }
      publish(log);
    });
  }

  const remote = (service: object) =>
    Object.fromEntries(
      Object.entries(service).map(([name, call]) => [name, (...args) => world.call(() => call(...args))]),
    );
  const [client, admin] = [remote(memory), remote(local)];
  const store = {
    ...client,
    commit: (commit) =>
      client
        .commit(commit)
        .catch((cause) => ({ status: cause.name === 'ThrottlingException' ? 'busy' : 'unknown', cause })),
  };
  const changed = options.sabotage?.(store, admin, world) ?? {};
  for (const log of table.logs.keys()) publish(log);

  return {
    ...{ state, table, local, memory },
    connection: { store: { ...store, ...changed.store }, payloads: memoryPayloads(), clock: world.clock, origin },
    admin: { ...admin, ...changed.admin },
    retained: (test = (_event: StoredEvent) => true) =>
      all()
        .filter(test)
        .map(({ body }) => nameOf(body as string)),

    resolveDead() {
      for (const event of all().filter(({ state }) => state === 'dead')) {
        const skips = random.chance(0.3);
        if (skips) checker.skipped(nameOf(event.body as string));
        const expiresAt = retentionMs === Infinity ? undefined : world.now + retentionMs;
        void (skips
          ? memory.skip(event, { reason: 'no', now: world.now, expiresAt })
          : memory.redrive(event, world.now));
        publish(event.log);
      }
    },

    /** TTL deletes a share of what has expired, in no order. */
    expire(share: number) {
      const isGone = ({ expiresAt = Infinity }) => expiresAt <= world.now && random.chance(share);
      for (const event of all().filter(isGone)) {
        checker.excused(nameOf(event.body as string), 'expired');
        table.logs.get(event.log)?.delete(event.sequence);
      }
      for (const [id] of [...table.positions].filter(([, position]) => isGone(position))) {
        world.note('position expired' as never);
        table.positions.delete(id);
      }
      table.tokens.clear();
    },
  };
}
