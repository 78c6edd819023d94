import { createConsumer, createOutbox, defineEvent } from '../../../lib/index.ts';
import { catchUp } from '../../../lib/operations/audit/catch-up.ts';
import { sleep } from '../../../lib/runtime/clock.ts';
import { nameOf } from '../application.ts';
import { DAY, MINUTE, SECOND, type World } from '../world.ts';
import type { Checker } from './checker.ts';
import { createTable } from './table.ts';

export const NAME = 'projection';
export const TYPES = ['life.a', 'life.b', 'life.c'];
const MAX_RECEIVES = 3;

const schema = { '~standard': { version: 1, vendor: 'simulation', validate: (value) => ({ value }) } } as const;
const DEFINITIONS = Object.fromEntries(TYPES.map((type) => [type, defineEvent({ type, schema })]));

/** One deploy of the consumer. */
export interface Version {
  types: string[];
  readLog: boolean;
}

interface Message {
  body: string;
  receives: number;
  redriven?: boolean;
}

export type Service = ReturnType<typeof createService>;

/** The library's own writer, consumer and catch-up, around one subscription that can be deployed again and again. */
export function createService(world: World, checker: Checker, sabotage) {
  const { random } = world;
  const keys = Array.from({ length: random.pick([1, 2, 5]) }, (_, index) => `key/${index}`);
  const outbox = createOutbox({ source: 'life' });
  const surroundings = new WeakMap<object, object>();
  let [count, visible] = [0, [] as Message[]];

  const openTable = (origin: string, more = {}) =>
    createTable(world, checker, {
      origin,
      retentionMs: service.retentionMs,
      onAccepted,
      sabotage: sabotage.stores,
      ...more,
    });

  const service = {
    retentionMs: random.pick([2 * DAY, 30 * DAY, Infinity, Infinity]),
    startAt: random.pick(['creation', 'creation', 'beginning']),
    /** What AWS and the stack are doing now. During a deploy, there are two of each to choose from. */
    filters: [] as string[][],
    running: [] as Version[],
    stack: undefined as Version | undefined,
    queue: undefined as { createdAt: number } | undefined,
    deadLetters: [] as Message[],
    /** Events that the handler cannot take, and copies that the broker will deliver again one day. */
    poison: new Set<string>(),
    freezesUntil: 0,
    stragglers: [] as string[],
    /** While this is set, it gets the deliveries in place of the queue. */
    divert: undefined as ((body: string) => boolean) | undefined,
    table: undefined as unknown as ReturnType<typeof createTable>,
    openTable,
    keys,

    overrides: () => surroundings.get(world.current as object),

    /** Runs the library with the table that is in use now. */
    invoke(role, work, done?, env = {}, table = service.table) {
      const createdAt = Math.floor((service.queue?.createdAt ?? 0) / SECOND) * SECOND;
      const queueCreatedAt = () => world.call(async () => createdAt);
      const { types, readLog } = service.stack ?? {};
      const site = {
        ...{ ...table.connection, admin: table.admin },
        subscriptions: [
          { name: NAME, types, readLog, startAt: service.startAt, functionTimeoutSeconds: 1, queue: { url: 'q' } },
        ],
        queues: {
          createdAt: queueCreatedAt,
          send: (_, messages) => world.call(async () => void messages.map(({ body }) => service.send(body))),
        },
      };
      const start = async (context) => {
        surroundings.set(world.current as object, { connection: table.connection, env, silent: true, queueCreatedAt });
        return work(site, context);
      };
      world.invoke(role, start, done);
    },

    write(table = service.table) {
      const emit = (tx) => {
        for (let left = random.between(1, 3); left > 0; left--) {
          const name = `e${++count}`;
          if (world.suffers('handler broken') && table === service.table) service.poison.add(name);
          const key = random.chance(0.85) ? random.pick(keys) : null;
          tx.emit(DEFINITIONS[random.pick(TYPES)], { name }, { key, context: { correlationId: name } });
        }
      };
      service.invoke('writer', () => outbox.transaction(emit), undefined, {}, table);
    },

    catchUp(done?) {
      if (!service.stack || sabotage.noCatchUp) return done?.({ value: { phase: 'done' } });
      const timeMs = world.calm || random.chance(0.7) ? MINUTE : 0;
      service.invoke('sweeper', (site) => catchUp(site, site.subscriptions[0], world.now + timeMs), done);
    },

    send(body: string, redriven = false) {
      for (let copies = world.suffers('message doubled') ? 2 : 1; copies > 0; copies--)
        show({ body, receives: 0, redriven }, world.suffers('message late') ? random.between(1, MINUTE) : 0);
    },
  };

  function onAccepted(body: string) {
    if (!random.pick(service.filters)?.includes(JSON.parse(body).type) || service.divert?.(body)) return;
    checker.delivered(nameOf(body));
    if (random.chance(0.1)) service.stragglers.push(body);
    service.send(body);
  }

  function show(message: Message, afterMs: number) {
    const { queue } = service;
    world.after(afterMs, () => {
      // A queue that is deleted takes its messages with it.
      if (queue && queue === service.queue && visible.push(message) === 1) world.after(random.between(0, SECOND), poll);
    });
  }

  function poll() {
    const messages = random.shuffle(visible);
    const { queue } = service;
    visible = [];
    while (queue && messages.length > 0) {
      const batch = messages.splice(0, random.pick([1, 10]));
      const Records = batch.map((message, index) => ({
        ...{ messageId: String(index), body: message.body },
        attributes: { ApproximateReceiveCount: String(++message.receives) },
        messageAttributes: message.redriven ? { outboxRedrive: {} } : {},
      }));
      const { types, readLog } = random.pick(service.running);
      const consumer = createConsumer({ subscription: NAME, readLog, startAt: service.startAt as never });
      for (const type of types) consumer.on(DEFINITIONS[type], handle);
      const retry = ({ value }) => {
        const failed = value?.batchItemFailures.map(({ itemIdentifier }) => batch[Number(itemIdentifier)]) ?? batch;
        for (const message of queue === service.queue && !sabotage.dropsFailures ? failed : []) {
          if (message.receives < MAX_RECEIVES) show(message, random.between(SECOND, 30 * SECOND));
          else service.deadLetters.push(message);
        }
      };
      const env = { OUTBOX_EVENT_TYPES: types.join() };
      service.invoke('consumer', (_, context) => consumer.handler()({ Records } as never, context), retry, env);
    }
  }

  async function handle({ data: { name } }, tx) {
    tx.put({ TableName: 'projection', Item: {} }, { label: name });
    // It outlasts the timeout that the stack states, as a handler does that is frozen and thawed.
    if (world.now < service.freezesUntil || (world.suffers('message late') && random.chance(0.4)))
      await sleep(world.clock, random.between(1, 8 * SECOND));
    if (service.poison.has(name)) throw new Error(`poison ${name}`);
  }

  service.table = openTable('first');
  return service;
}
