import { defineEvent } from '../../../lib/events/definition.ts';
import { unmark } from '../../../lib/operations/dead/unmark.ts';
import { narrowedFor } from '../../../lib/relay/attempts/narrowing.ts';
import { createRouting } from '../../../lib/relay/config/routing.ts';
import { memoryPayloads, memoryStore } from '../../../lib/store/memory/store.ts';
import { memoryMarks } from '../../../lib/store/memory/waits.ts';
import { createWriter } from '../../../lib/write/writer.ts';
import { loadReleaseFiles } from '../../support/release.ts';
import { MINUTE, SECOND, type World } from '../world.ts';
import type { Checker, Fact } from './checker.ts';
import type { Sabotage } from './sabotage.ts';

const release = await loadReleaseFiles({ writer: 'lib/write/writer.ts' });

const schema = { '~standard': { version: 1, vendor: 'simulation', validate: (value) => ({ value }) } } as never;
const define = (type: string, more = {}) => defineEvent({ type, schema, key: ({ key }) => key, ...more });
const EVENTS = ['order.a', 'order.a', 'order.b', 'order.c', 'order.private'].map((type) => define(type));
const LOG_ONLY = define('order.note', { logOnly: true });

const [bus, topic] = ['bus', 'topic'].map((name) => ({ name, publish: async () => [] }));
const routing = createRouting({
  routes: [
    { types: ['order.*'], to: topic },
    { types: ['order.a', 'order.b', 'order.c'], to: bus },
  ],
});

/**
 * Another service's outbox: the real writers of both releases, narrowing and skipping. The steady story is the relay's
 * test, so here each key's events simply go to the bus in order.
 */
export function createProducer(world: World, checker: Checker, name: string, send, sabotage: Sabotage) {
  const { random } = world;
  let table = open(name, new Map());

  function open(origin: string, logs: Map<string, Fact[]>, published = new Map<string, number>()) {
    const onCommit = ({ events }) => {
      for (const { log, sequence, body } of events) {
        const { id, origin, partitionkey: key } = JSON.parse(body);
        const earlier = logs.get(log) ?? [];
        const fact = { id, stream: `${name} ${key}`, key, origin, sequence, earlier, committedAt: world.now };
        checker.facts.set(id, Object.assign(fact, { poison: random.chance(0.02) }));
        logs.set(log, [...earlier, fact as Fact]);
        world.after(random.between(0, SECOND), () => publish(opened, log));
      }
    };
    const store = memoryStore({ onCommit });
    const connection = { store, payloads: memoryPayloads(), clock: world.clock, origin };
    const opened = { store, connection, logs, published, blocked: new Set<string>() };
    return opened;
  }

  function publish(from: typeof table, log: string) {
    while (from === table && !from.blocked.has(log)) {
      const stored = from.store.table.logs.get(log)?.get((from.published.get(log) ?? 0) + 1);
      if (!stored) return;
      if (!stored.logOnly && random.chance(0.06)) return block(from, stored);
      from.published.set(log, stored.sequence);
      const wire = JSON.parse(stored.body as string);
      if (stored.logOnly || !routing.of(wire.type).publishers.includes(bus)) continue;
      const message = { body: stored.body } as never;
      const { body } = sabotage.noNarrowing ? message : narrowedFor(routing, bus, message, wire);
      if (body !== stored.body) checker.note('marks narrowed');
      send(checker.facts.get(wire.id), wire.type, body);
    }
  }

  /** The event is dead for a while. An operator then redrives it, or skips it. */
  function block(from: typeof table, stored) {
    const { log, sequence } = stored;
    const isSkipped = random.chance(0.5);
    const resolve = async () => {
      if (!isSkipped) return;
      if (!sabotage.noUnmarking) await unmark(from.connection, memoryMarks(from.store.table), stored);
      from.published.set(log, sequence);
      const fact = from.logs.get(log)?.[sequence - 1] as Fact;
      fact.skipped = true;
      checker.note('event skipped by its producer', fact);
    };
    from.blocked.add(log);
    world.after(random.between(SECOND, 8 * MINUTE), () =>
      world.invoke('operator', resolve, () => {
        from.blocked.delete(log);
        publish(from, log);
      }),
    );
  }

  return {
    write(key: string, { old = false, source = name } = {}) {
      if (old) checker.note('event written by 0.1.0');
      const writer = (old ? release.writer.createWriter : createWriter)({ source }, () => table.connection);
      const definition = !old && random.chance(0.08) ? LOG_ONLY : random.pick(EVENTS);
      world.invoke('operator', () => writer.transact((tx) => tx.emit(definition, { key }), {}));
    },

    /** Returns a function that restores the table to this moment, under another name. */
    backUp() {
      const [logs, published] = [new Map(table.logs), new Map(table.published)];
      const { heads, logs: events } = structuredClone(table.store.table);
      return () => {
        checker.note('producer restored');
        for (const [log, facts] of table.logs)
          for (const fact of facts.slice(logs.get(log)?.length ?? 0)) fact.abandoned = true;
        // A key that is younger than the backup starts again, and nothing links its two histories.
        for (const [log, facts] of table.logs) if (!logs.has(log)) for (const fact of facts) fact.unlinked = true;
        table = open(`${name}-restored`, logs, published);
        Object.assign(table.store.table, { heads, logs: events });
        for (const log of logs.keys()) publish(table, log);
      };
    },
  };
}
