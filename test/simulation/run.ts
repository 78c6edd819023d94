import { OVERRIDES } from '../../lib/runtime/overrides.ts';
import { createChecker } from './checker.ts';
import { createSystem, type Sabotage } from './system.ts';
import { createWorld, DAY, HOUR, MINUTE, SECOND, type World } from './world.ts';

type System = ReturnType<typeof createSystem>;

/** Longer than the longest backoff, the push-back of a waiting event and a writer's skew. */
const RECOVERY_MS = 16 * MINUTE;
const MAX_CALM_ROUNDS = 40;

/** Two bursts of requests, up to three days apart, with faults throughout and perhaps a broker away for days. */
function scheduleStorm(world: World, system: System) {
  const { random } = world;
  const keys = Array.from({ length: random.pick([1, 3, 8, 25]) }, (_, index) => `key/${index}`);
  const moments = [0, random.pick([2 * MINUTE, random.between(DAY, 3 * DAY)])];
  for (const start of moments) {
    const lengthMs = random.pick([200, 5 * SECOND, MINUTE]);
    const requests = random.chance(0.02) ? 120 : random.between(12, 32);
    for (let count = 0; count < requests; count++)
      world.after(start + random.between(0, lengthMs), () => system.request(keys));
  }

  const [topic, bus] = system.brokers;
  if (random.chance(0.4)) {
    const { state } = random.pick([topic, bus]);
    const lengthMs = random.pick([20 * SECOND, HOUR, random.between(DAY, 5 * DAY), random.between(DAY, 5 * DAY)]);
    state.downFrom = world.now + random.between(0, 5 * SECOND);
    state.downUntil = state.downFrom + lengthMs;
    moments.push(lengthMs / 3, lengthMs);
  }
  if (random.chance(0.15)) {
    const lengthMs = random.pick([10 * SECOND, 2 * DAY]);
    bus.state.missingUntil = world.now + lengthMs;
    moments.push(lengthMs);
  }

  // A sweep for each minute of several days would find nothing new, so the schedule runs around those moments only.
  for (const moment of moments) {
    world.after(moment, () => system.expire(random.next()));
    const firstMs = moment + random.between(0, random.pick([5 * SECOND, MINUTE]));
    for (const atMs of [firstMs, firstMs + MINUTE]) {
      world.after(atMs, system.sweep);
      if (world.suffers('sweepers race')) world.after(atMs + random.between(0, 200), system.sweep);
    }
    for (let visits = random.between(0, 2); visits > 0; visits--)
      world.after(moment + random.between(0, 2 * MINUTE), system.resolveDead);
  }
}

/** One seeded run: a storm, then a calm in which everything has to arrive. */
export async function simulateRun(seed: number, sabotage: Sabotage = {}) {
  const world = createWorld(seed);
  const checker = createChecker(() => world.now);
  const system = createSystem(world, checker, sabotage);
  const { table } = system;
  const overrides = { connection: system.connection, workQueue: system.workQueue, env: {}, silent: true };
  const later = (delayMs: number, action: () => void) => {
    world.after(delayMs, action);
    return world.runUntilQuiet();
  };

  const previous = globalThis[OVERRIDES];
  globalThis[OVERRIDES] = { getStore: () => overrides };
  try {
    scheduleStorm(world, system);
    await world.runUntilQuiet();
    await later(Math.max(0, ...system.brokers.map(({ state }) => state.downUntil - world.now)), () => {
      world.calm = true;
    });

    for (let round = 0; round < MAX_CALM_ROUNDS && table.unsettled().size > 0; round++) {
      // When only delayed events can be left, time jumps to the last of them.
      const delayMs = round > 0 && table.dead().length === 0 ? 2 * DAY : RECOVERY_MS;
      const startedAt = world.now + delayMs;
      await later(delayMs, () => {
        system.expire(world.random.next());
        system.sweep();
      });
      checker.swept(startedAt, table.unsettled());
      await later(0, system.resolveDead);
    }
    // A message that was sent ahead of a damaged event fails until that is skipped, which can take the operator days.
    if (world.seen['event pipelined'] && world.seen['item damaged']) await later(0, system.redriveAbandoned);
    // Long enough for every event to expire, and then for every message that could point to an object.
    for (let months = 0; months < 3 && table.objects.size > 0; months++) {
      await later(31 * DAY, () => {
        system.expire(1);
        system.sweep();
      });
    }
  } finally {
    globalThis[OVERRIDES] = previous;
  }
  checker.finish(table.unsettled(), system.leftovers());
  return { events: checker.events(), violations: checker.violations(), history: checker.history, seen: world.seen };
}
