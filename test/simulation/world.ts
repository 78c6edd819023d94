import { setImmediate as microtasksDone } from 'node:timers/promises';
import type { Clock } from '../../lib/runtime/clock.ts';
import { FAULTS, type Fault, type Happening } from './faults.ts';
import { createRandom } from './random.ts';

export const SECOND = 1000;
export const MINUTE = 60_000;
export const HOUR = 3_600_000;
export const DAY = 86_400_000;
const CALL_TIMEOUT_MS = 5000;

export type Role = 'writer' | 'relay' | 'sweeper' | 'worker' | 'consumer' | 'operator';
export type Outcome<T> = { value?: T; error?: unknown; killed?: true };

/** One invocation of a function. Once it is killed, none of its timers fire and none of its calls are answered. */
interface Invocation {
  role: Role;
  skewMs: number;
  alive: boolean;
  kill(): void;
}

interface Timer {
  at: number;
  action?: () => void;
  owner?: Invocation;
}

export type World = ReturnType<typeof createWorld>;

/** Time, chance and the network. One thing happens at a time, in an order that depends on the seed alone. */
export function createWorld(seed: number) {
  const random = createRandom(seed);
  const rates = new Map(
    Object.entries(FAULTS).map(([name, most]) => [name, random.chance(0.7) ? random.next() * most : 0]),
  );
  const seen: Partial<Record<Happening, number>> = {};
  /** The soonest is last. */
  const timers: Timer[] = [];
  let ids = 0;

  const world = {
    random,
    seen,
    now: Date.UTC(2030, 0, 1),
    /** While this is true, nothing fails by chance. */
    calm: false,
    current: undefined as Invocation | undefined,

    note(happening: Happening) {
      seen[happening] = (seen[happening] ?? 0) + 1;
    },

    suffers(fault: Fault) {
      if (world.calm || !random.chance(rates.get(fault) as number)) return false;
      world.note(fault);
      return true;
    },

    after(delayMs: number, action: () => void, owner?: Invocation) {
      const timer: Timer = { at: world.now + Math.max(0, Math.ceil(delayMs)), action, owner };
      let [low, high] = [0, timers.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (timers[middle].at > timer.at) low = middle + 1;
        else high = middle;
      }
      timers.splice(low, 0, timer);
      return () => {
        timer.action = undefined;
      };
    },

    async runUntilQuiet() {
      for (let timer = timers.pop(); timer; timer = timers.pop()) {
        const { at, action, owner } = timer;
        if (!action || owner?.alive === false) continue;
        world.now = at;
        world.current = owner;
        action();
        if (owner) await microtasksDone();
      }
    },

    /** Runs a function as Lambda would. Work that it leaves behind on returning goes on, as after a thaw. */
    invoke<T>(role: Role, work: (context: never) => Promise<T>, done: (outcome: Outcome<T>) => void = () => {}) {
      const timeoutMs = world.calm ? MINUTE : random.pick([2 * SECOND, 10 * SECOND, MINUTE, MINUTE]);
      const endsAt = world.now + timeoutMs;
      let ended = false;
      const end = (outcome: Outcome<T>) => {
        cancelTimeout();
        if (!ended) world.after(0, () => done(outcome));
        ended = true;
      };
      const invocation: Invocation = {
        role,
        skewMs: role === 'writer' && world.suffers('writer clock skewed') ? random.between(-5 * MINUTE, 5 * MINUTE) : 0,
        alive: true,
        kill() {
          invocation.alive = false;
          end({ killed: true });
        },
      };
      const cancelTimeout = world.after(timeoutMs, () => {
        world.note('function timed out');
        invocation.kill();
      });
      const start = () =>
        work({ getRemainingTimeInMillis: () => endsAt - world.now } as never).then(
          (value) => end({ value }),
          (error) => end({ error }),
        );
      world.after(0, start, invocation);
    },

    /** A request and its answer, either of which can go astray. The caller may die before or after it leaves. */
    call<T>(effect: () => Promise<T>): Promise<T> {
      return new Promise((resolve, reject) => {
        const caller = world.current as Invocation;
        if (!caller.alive) return;
        if (world.suffers('function killed')) {
          caller.kill();
          if (random.chance(0.5)) return;
        }
        const latencyMs = () => (world.suffers('call slow') ? random.between(100, 2400) : random.between(1, 15));
        const fail = (afterMs: number, name: string) =>
          world.after(afterMs, () => reject(Object.assign(new Error(name), { name })), caller);
        if (world.suffers('call throttled')) return void fail(latencyMs(), 'ThrottlingException');

        const late = world.suffers('call lands after its timeout');
        if (late) fail(CALL_TIMEOUT_MS + 1, 'TimeoutError');
        world.after(late ? random.between(CALL_TIMEOUT_MS, 30 * SECOND) : latencyMs(), () => {
          const result = effect();
          result.catch(() => {});
          if (late) return;
          if (world.suffers('response lost')) fail(latencyMs(), 'ECONNRESET');
          else world.after(latencyMs(), () => resolve(result), caller);
        });
      });
    },

    /** The clock of whichever invocation is running. */
    clock: {
      now: () => world.now + (world.current?.skewMs ?? 0),
      random: random.next,
      uuid: () => `id-${++ids}`,
      after: (delayMs, callback) => world.after(delayMs, callback, world.current),
    } as Clock,
  };
  return world;
}
