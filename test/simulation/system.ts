import { redriveEvent, skipEvent } from '../../lib/operations/dead/release-event.ts';
import type { Publisher } from '../../lib/relay/index.ts';
import type { StoredEvent } from '../../lib/store/records.ts';
import type { Store } from '../../lib/store/store.ts';
import { createClients, createConsumers } from './application.ts';
import { createBroker } from './brokers.ts';
import type { Checker } from './checker.ts';
import { createPublishing } from './publishing.ts';
import { createQueue } from './queue.ts';
import { createStream } from './stream.ts';
import { createTable, DAMAGE } from './table.ts';
import { DAY, type Role, type World } from './world.ts';

/** Ways to take a safeguard out from the outside, to show that the checker notices. */
export interface Sabotage {
  store?(store: Store, roleOf: () => Role | undefined): Partial<Store>;
  publisher?(publisher: Publisher): Partial<Publisher>;
  expiryOf?(event: StoredEvent): number | undefined;
  noSweeper?: boolean;
}

/** The library's own writer, relay, sweeper, consumers and operator's verbs, wired to simulated services. */
export function createSystem(world: World, checker: Checker, sabotage: Sabotage) {
  const { random } = world;
  const subscriptions = createConsumers(world).map((each) => ({ ...each, queue: createQueue(world, each.handler) }));
  const brokers = ['topic', 'bus'].map((name) =>
    createBroker(world, checker, name, ({ type, body }) => {
      for (const { source, types, queue } of subscriptions)
        if (source === name && types.includes(type as never)) queue.send(body);
    }),
  );
  const { relay, sweeper, workQueue } = createPublishing(world, (sending) => {
    const publishers = brokers.map(({ publisherFor }) => publisherFor(sending));
    const [topic, bus] = publishers.map((publisher) => ({ ...publisher, ...sabotage.publisher?.(publisher) }));
    return {
      routes: [
        { types: ['sim.plain', 'sim.limited', 'sim.shared'], to: topic },
        { types: ['sim.shared', 'sim.external'], to: bus },
      ],
      retentionMs: DAY,
      overrides: [{ types: ['sim.limited'], retry: { maxAttempts: 4 }, retentionMs: 2 * DAY }],
      maxConcurrentCalls: random.pick([2, 100]),
      sweepConcurrency: random.pick([3, 20, 500]),
    };
  });
  const table = createTable(world, checker, createStream(world, relay));
  const store = { ...table.store, ...sabotage.store?.(table.store, () => world.current?.role) };
  const connection = { store, payloads: table.payloads, clock: world.clock, origin: 'simulated' };

  const sweep = (request = {}) => {
    if (!sabotage.noSweeper) world.invoke('sweeper', (context) => sweeper(request, context));
  };

  /** Skips a dead event or redrives it, and until the calm sometimes without having removed the cause. */
  const resolve = (event: StoredEvent) => {
    const skips = event.body?.endsWith(DAMAGE) || random.chance(0.3);
    if (!skips && (world.calm || random.chance(0.7))) for (const { cure } of brokers) cure(table.nameAt(event));
    world.note(skips ? 'event skipped' : 'event redriven');
    world.invoke(
      'operator',
      () =>
        skips
          ? skipEvent(connection, event, { reason: 'simulated', retentionMs: DAY })
          : redriveEvent(connection, event),
      () => random.chance(0.3) && sweep({ wake: [{ log: event.log, sequence: event.sequence }] }),
    );
  };

  return {
    connection,
    workQueue,
    table,
    brokers,
    sweep,
    request: createClients(world, checker),
    expire: (share: number) => table.expire(share, sabotage.expiryOf),
    resolveDead: () => table.dead().forEach(resolve),
    redriveAbandoned: () => subscriptions.map(({ queue }) => queue.redriveAbandoned()),
    leftovers: () => [...subscriptions.flatMap(({ queue }) => queue.leftovers()), ...table.objects.keys()],
  };
}
