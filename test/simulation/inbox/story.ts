import { matchesType } from '../../../lib/events/type-pattern.ts';
import { OVERRIDES } from '../../../lib/runtime/overrides.ts';
import { createWorld, MINUTE, SECOND } from '../world.ts';
import { createChecker, type Fact } from './checker.ts';
import { createListener } from './listener.ts';
import { createOperator } from './operator.ts';
import { createProducer } from './producer.ts';
import type { Sabotage } from './sabotage.ts';

const ROUND_MS = 4 * MINUTE;
const STORM_ROUNDS = 6;
const MAX_ROUNDS = 150;

/** A service listens to another's events over a bus, with no access to its log. */
export async function listenToAnother(seed: number, sabotage: Sabotage = {}) {
  const world = createWorld(seed);
  const { random } = world;
  const checker = createChecker(world);
  const events = random.pick([['order.a', 'order.b'], ['order.*'], ['order.a']]);
  const listener = createListener(world, checker, events, sabotage);
  const operator = createOperator(world, checker, listener, sabotage);

  // The queue is made first, and its rule takes effect a little later.
  const createdAt = world.now + random.pick([-20 * MINUTE, 0, random.between(0, 3 * MINUTE)]);
  const deliveringAt = createdAt + random.pick([0, 30 * SECOND]);
  const send = (fact: Fact, type: string, body: string) => {
    if (world.now < deliveringAt || !matchesType(events, type)) return;
    fact.sentAt ??= world.now;
    if (random.chance(0.03)) return checker.note('message lost', fact);
    const sent = sabotage.wire ? JSON.stringify(sabotage.wire(JSON.parse(body))) : body;
    for (let copies = world.suffers('message doubled') ? 2 : 1; copies > 0; copies--) listener.enqueue(sent);
  };

  const twist = random.pick(['none', 'both releases', 'upgrade', 'restore', 'two producers']);
  const [shop, other] = ['shop', 'other'].map((name) => createProducer(world, checker, name, send, sabotage));
  const keys = random.pick([['k'], ['k', 'l', 'm']]);
  for (const [burst, startMs] of [0, 2 * MINUTE, 17 * MINUTE].entries()) {
    const lengthMs = random.pick([300, 5 * SECOND, MINUTE]);
    for (let count = random.between(4, 10); count > 0; count--) {
      const old = twist === 'upgrade' ? burst === 0 : twist === 'both releases' && random.chance(0.3);
      const source = twist === 'two producers' ? 'shop' : random.pick(['shop/orders', 'shop/stock']);
      const producer = twist === 'two producers' ? random.pick([shop, other]) : shop;
      world.after(startMs + random.between(0, lengthMs), () => producer.write(random.pick(keys), { old, source }));
    }
  }
  if (twist === 'restore') world.after(90 * SECOND, () => world.after(random.between(1, 14) * MINUTE, shop.backUp()));

  const overrides = { ...listener.overrides, queueCreatedAt: async () => Math.floor(createdAt / SECOND) * SECOND };
  const previous = globalThis[OVERRIDES];
  globalThis[OVERRIDES] = { getStore: () => overrides };
  try {
    for (let round = 1; round <= STORM_ROUNDS; round++) world.after(round * ROUND_MS, operator.makeRounds);
    await world.runUntilQuiet();
    world.calm = true;
    for (let round = 0; round < MAX_ROUNDS && listener.held.size + (await operator.waiting()).length > 0; round++) {
      world.after(ROUND_MS, operator.makeRounds);
      await world.runUntilQuiet();
    }
    checker.finish([...(await operator.waiting()), ...Array.from(listener.held, ({ fact }) => fact)]);
  } finally {
    globalThis[OVERRIDES] = previous;
  }
  const { facts, violations, history, seen } = checker;
  return { events: facts.size, violations, history, seen: { ...world.seen, ...seen } };
}
