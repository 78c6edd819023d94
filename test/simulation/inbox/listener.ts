import { createConsumer } from '../../../lib/inbox/consumer.ts';
import { sleep } from '../../../lib/runtime/clock.ts';
import { ENV } from '../../../lib/runtime/environment.ts';
import { positionIn } from '../../../lib/store/memory/positions.ts';
import { memoryPayloads, memoryStore } from '../../../lib/store/memory/store.ts';
import { memoryWaits } from '../../../lib/store/memory/waits.ts';
import { MINUTE, SECOND, type World } from '../world.ts';
import { type Checker, type Fact, GRACE_MS } from './checker.ts';
import type { Sabotage } from './sabotage.ts';

export const SUBSCRIPTION = 'listener';
const MAX_RECEIVES = 4;

interface Message {
  messageId: string;
  fact: Fact;
  body: string;
  receives: number;
}

export type Listener = ReturnType<typeof createListener>;

/** The real consumer on an inbox in memory, behind the network and a queue that doubles and shuffles. */
export function createListener(world: World, checker: Checker, events: string[], sabotage: Sabotage) {
  const { random, clock } = world;
  const maxWaiting = random.pick([2, 1000, 1000]);
  const factOf = (body: string) => checker.facts.get(JSON.parse(body).id) as Fact;
  const onCommit = ({ writes }) =>
    writes.forEach(({ label }) => void checker.applied(checker.facts.get(label) as Fact));
  const memory = memoryStore({ onCommit });
  const waits = memoryWaits(memory.table);

  const remote = (service) =>
    Object.fromEntries(
      Object.entries(service).map(([name, method]) => [name, (...args) => world.call(() => method(...args))]),
    );
  const store = remote({
    ...memory,
    async readPositions(subscription, logs) {
      const { record, positions } = await memory.readPositions(subscription, logs);
      return { record, positions: positions.map(sabotage.position ?? ((position) => position)) };
    },
  });
  const server = {
    ...waits,
    async amend(key, asked) {
      const amendment = sabotage.amendment?.(asked, positionIn(memory.table, SUBSCRIPTION, key.log)) ?? asked;
      if (!(await waits.amend(key, amendment))) return false;
      const { add, remove } = amendment;
      if (add) checker.note('event waits', factOf(add.body));
      if (remove && asked.history) factOf(remove.body).noted = true;
      if ((positionIn(memory.table, SUBSCRIPTION, key.log).waiting ?? 0) > maxWaiting)
        checker.violate('stuck', `more than ${maxWaiting} events wait on ${key.log}`);
      return true;
    },
    async recordFirstDelivery(subscription, heardAt) {
      await waits.recordFirstDelivery(subscription, heardAt);
      checker.heardAt = memory.table.subscriptions.get(subscription)?.heardAt as number;
    },
  };
  const commit = (request) =>
    store
      .commit(request)
      .catch((cause) => ({ status: cause.name === 'ThrottlingException' ? 'busy' : 'unknown', cause }));

  const consumer = createConsumer({ subscription: SUBSCRIPTION });
  for (const pattern of events) {
    consumer.on(pattern, async ({ id }, tx) => {
      await sleep(clock, random.between(0, 200));
      if (checker.facts.get(id)?.poison || world.suffers('handler broken')) throw new Error('The handler failed.');
      tx.put({ TableName: 'applied', Item: { id } }, { label: id });
    });
  }
  const handler = consumer.handler();

  /** Every message that has not been acknowledged, dead letters included. */
  const held = new Set<Message>();
  const dead: Message[] = [];
  let visible: Message[] = [];
  const show = (message: Message, afterMs: number) =>
    world.after(afterMs, () => {
      if (visible.push(message) === 1) world.after(random.between(0, 300), poll);
    });
  const enqueue = (body: string, afterMs = 0) => {
    const message = { messageId: clock.uuid(), fact: factOf(body), body, receives: 0 };
    message.fact.delivered = true;
    held.add(message);
    show(message, afterMs + (world.suffers('message late') ? random.between(1, random.pick([SECOND, 3 * MINUTE])) : 0));
  };
  const poll = () => {
    const messages = random.shuffle(visible);
    visible = [];
    while (messages.length > 0) {
      const batch = messages.splice(0, random.pick([1, 1, 10]));
      const Records = batch.map(({ messageId, body }, index) => ({
        ...{ messageId, body },
        attributes: { ApproximateReceiveCount: String(++batch[index].receives) },
      }));
      const settle = ({ value }) => {
        for (const message of batch) {
          if (value?.batchItemFailures.every(({ itemIdentifier }) => itemIdentifier !== message.messageId))
            held.delete(message);
          else if (message.receives < MAX_RECEIVES) show(message, random.between(SECOND, 40 * SECOND));
          else dead.push(message);
        }
      };
      world.invoke('consumer', (context) => handler({ Records } as never, context), settle as never);
    }
  };

  const send = ({ body, delayMs }) =>
    world.call(async () => {
      checker.note(delayMs ? 'wake-up sent' : 'event handed back', factOf(body));
      enqueue(body, delayMs);
    });
  const sendBack = (message) => (sabotage.removeUnsent ? send(message).catch(() => {}) : send(message));
  const inbox = {
    store: { ...store, commit },
    waits: remote(server),
    payloads: memoryPayloads(),
    clock,
    origin: 'own',
  };
  const undrained = (key, range) => (range.from === 0 ? Promise.resolve([]) : inbox.waits.readWaiters(key, range));

  return {
    ...{ held, dead, enqueue, factOf, maxWaiting, table: memory.table },
    /** As the watcher and an operator reach it, and as the checker does, with no network. */
    room: { ...inbox, graceMs: GRACE_MS, sendBack } as never,
    direct: { store: memory, waits, clock, graceMs: GRACE_MS },
    overrides: {
      inbox: sabotage.noDrain ? { ...inbox, waits: { ...inbox.waits, readWaiters: undrained } } : inbox,
      ...{ sendBack, silent: true },
      env: { [ENV.eventTypes]: events.join(','), [ENV.maxWaitingPerKey]: String(maxWaiting), ...sabotage.env },
    },
  };
}
