import { OVERRIDES } from '../../../lib/runtime/overrides.ts';
import { nameOf } from '../application.ts';
import { createWorld, DAY, HOUR, MINUTE, SECOND } from '../world.ts';
import { createActs } from './acts.ts';
import { createChecker } from './checker.ts';
import { createOperator } from './operator.ts';
import { createService } from './service.ts';

/** No message outlives this. */
const MESSAGE_LIFE_MS = 29 * DAY;

export interface Sabotage {
  /** Replaces methods of the store and of the operator's store. */
  stores?(store, admin, world): { store?: object; admin?: object };
  /** Replaces an erasure's check of what is still owed. */
  findDebts?(site, target): Promise<Map<string, string>>;
  noCatchUp?: boolean;
  dropsFailures?: boolean;
}

/**
 * One subscription's life, in chapters. In each, something is done to it while events are written and calls fail. Then
 * the faults stop, the operator does what the status asks, and every event that was owed has to be applied or reported.
 */
export async function simulateLifeCycle(seed: number, sabotage: Sabotage = {}) {
  const world = createWorld(seed);
  const { random } = world;
  const checker = createChecker(() => world.now);
  const service = createService(world, checker, sabotage);
  const operator = createOperator(world, checker, service);
  const { create, erase, ...acts } = createActs(world, checker, service, operator, sabotage.findDebts);
  const writeAround = (atMs: number, times: number) => {
    for (; times > 0; times--) {
      const offsetMs = random.between(-1, 2) * random.between(0, random.pick([2 * SECOND, 20 * SECOND, 40 * SECOND]));
      world.after(atMs + offsetMs, () => service.write());
    }
  };

  // The catch-up runs every minute. Here it runs around each change, and until it has succeeded.
  const tick = () => service.catchUp(({ value }) => value ?? world.after(MINUTE, tick));

  const chapter = async (name: string, act: () => void, pauseMs: number) => {
    const atMs = pauseMs + MINUTE;
    const stragglers = service.stragglers
      .splice(0)
      .filter((body) => world.now + atMs < Date.parse(JSON.parse(body).time) + MESSAGE_LIFE_MS);
    world.after(pauseMs, () => service.table.expire(random.next()));
    world.after(atMs, () => {
      checker.log(`== ${name}`);
      world.note(name as never);
      act();
      for (const body of stragglers) {
        checker.log(`${nameOf(body)} is delivered again`);
        service.send(body);
      }
    });
    writeAround(atMs, random.between(2, 6));
    writeAround(atMs + random.between(0, 15 * MINUTE), 1);
    const tickMs = atMs - random.between(0, MINUTE);
    for (const minutes of [0, 1, 2]) world.after(tickMs + minutes * MINUTE, tick);
    await operator.settle();
  };

  const previous = globalThis[OVERRIDES];
  globalThis[OVERRIDES] = { getStore: service.overrides };
  try {
    writeAround(MINUTE, random.between(0, 4));
    await chapter('create', create, random.pick([0, HOUR, 3 * DAY]));
    for (let chapters = random.between(2, 3); chapters > 0; chapters--) {
      const [name, act] = random.pick(Object.entries(acts));
      await chapter(name, act, random.pick([0, HOUR, 3 * DAY, 31 * DAY, 61 * DAY]));
    }
    if (random.chance(0.3)) await chapter('erase a key', erase, random.pick([0, 3 * DAY]));
  } finally {
    globalThis[OVERRIDES] = previous;
  }
  return { events: checker.state.events, violations: checker.violations(), history: checker.history, seen: world.seen };
}
