import { unmarshall } from '@aws-sdk/util-dynamodb';
import { createConsumer, createOutbox, defineEvent, type OutboxError, type Transaction } from '../../lib/index.ts';
import { sleep } from '../../lib/runtime/clock.ts';
import type { Write } from '../../lib/store/commit.ts';
import type { Checker, Intent } from './checker.ts';
import { DAY, HOUR, MINUTE, SECOND, type World } from './world.ts';

/** Who should get each type. The relay's routes and the consumers' handlers are stated apart from this. */
const AUDIENCES = {
  'sim.plain': { destinations: ['topic'], subscriptions: ['ledger'] },
  'sim.limited': { destinations: ['topic'], subscriptions: ['ledger'] },
  'sim.shared': { destinations: ['topic', 'bus'], subscriptions: ['ledger', 'reactor'] },
  'sim.external': { destinations: ['bus'], subscriptions: [] },
};
type Type = keyof typeof AUDIENCES;
const MIX: Type[] = ['sim.plain', 'sim.plain', 'sim.plain', 'sim.shared', 'sim.shared', 'sim.external', 'sim.limited'];

const schema = { '~standard': { version: 1, vendor: 'simulation', validate: (value) => ({ value }) } } as const;
const DEFINITIONS = Object.fromEntries(MIX.map((type) => [type, defineEvent({ type, schema })]));
const LARGE_TEXT = 'x'.repeat(250_000);

interface Emission {
  name: string;
  type: Type;
  key?: string;
  notBefore?: number;
  large?: boolean;
  logOnly?: boolean;
}

interface Row {
  applied?: string[];
  /** The row's condition is false for ever, or now and then. */
  label?: 'doomed' | 'fickle';
  cancelled?: Emission;
}

/** The checker keeps the same lists, so emptying them says that nobody is to get the event. */
const audiences = new WeakMap<Checker, Map<string, Pick<Intent, 'destinations' | 'subscriptions'>>>();

/** The name travels as the correlation id, which a large event keeps on the wire. */
export const nameOf = (body: string): string => /"correlationid":"([^"]*)"/.exec(body)?.[1] as string;

/** Emits the events, and writes a row about them and about the event being applied to the application's own table. */
function emitAll(tx: Transaction, emissions: Emission[], row: Row) {
  tx.put({ TableName: 'rows', Item: { json: JSON.stringify({ emissions, ...row }) } }, { label: row.label });
  return emissions.map(({ name, type, key = null, notBefore, large, logOnly }) => {
    const deliverAt = notBefore === undefined ? undefined : new Date(notBefore);
    return tx.emit(
      { ...DEFINITIONS[type], logOnly },
      { name, text: large ? LARGE_TEXT : '' },
      { key, deliverAt, context: { correlationId: name } },
    );
  });
}

/** Tells the checker of a row that has been written. */
export function reportRow(checker: Checker, { request }: Write, now: number) {
  const { emissions, applied, cancelled } = JSON.parse(unmarshall(request.Put?.Item ?? {}).json);
  if (applied) checker.applied(applied[0], applied[1]);
  const known = audiences.get(checker) ?? new Map();
  audiences.set(checker, known);
  // Close to its time, the relay may be sending it already.
  if (cancelled?.notBefore - now > 2 * SECOND)
    for (const list of Object.values(known.get(cancelled.name))) list.length = 0;
  if (cancelled) checker.skipped(cancelled.name);
  for (const { name, type, key, notBefore, logOnly } of emissions as Emission[]) {
    known.set(name, logOnly ? { destinations: [], subscriptions: [] } : structuredClone(AUDIENCES[type]));
    checker.committed({ name, key, notBefore, ...known.get(name) } satisfies Intent);
    if (type === 'sim.limited') checker.atFault(name);
  }
}

/** Returns a function that makes one request, of one to four events over the keys given. */
export function createClients(world: World, checker: Checker) {
  const { random } = world;
  const outbox = createOutbox({ source: 'simulation', commitTimeoutMs: random.pick([10 * SECOND, 12 * MINUTE]) });
  const largeShare = random.chance(0.1) ? 0.03 : 0;
  let count = 0;

  const plan = (keys: string[]): Emission => {
    const emission = { name: `e${++count}`, type: random.pick(MIX), large: random.chance(largeShare) };
    if (emission.large) world.note('event large');
    if (random.chance(0.03)) {
      world.note('event for the log only');
      return { ...emission, key: random.pick(keys), logOnly: true };
    }
    if (random.chance(0.9)) return { ...emission, key: random.pick(keys) };
    if (random.chance(0.4)) return emission;
    world.note('event delayed');
    return { ...emission, notBefore: world.now + random.between(0, random.pick([2 * SECOND, 3 * MINUTE, 2 * DAY])) };
  };

  const cancelLater = (cancelled: Emission, id: string) =>
    world.after(random.between(4 * SECOND, 3 * MINUTE), () => {
      world.note('event cancelled');
      world.invoke('writer', () => outbox.transaction((tx) => [emitAll(tx, [], { cancelled }), tx.cancel(id)]));
    });

  return (keys: string[]) => {
    const emissions = Array.from({ length: random.between(1, 4) }, () => plan(keys));
    const label = world.suffers('condition fails')
      ? 'doomed'
      : world.suffers('condition fails for a while')
        ? 'fickle'
        : undefined;
    const idempotency = random.chance(0.3) ? { key: emissions[0].name, request: null } : undefined;
    const attempt = (triesLeft: number) =>
      world.invoke(
        'writer',
        () => outbox.transaction((tx) => emitAll(tx, emissions, { label }), { idempotency }),
        ({ value: ids, error, killed }) => {
          const committed = !error && !killed;
          for (const [index, emission] of emissions.entries()) {
            if (ids && emission.notBefore !== undefined && random.chance(0.3)) cancelLater(emission, ids[index]);
          }
          if (idempotency && !committed && triesLeft > 0) return void world.after(SECOND, () => attempt(triesLeft - 1));
          const unknown = killed || (error && (idempotency || (error as OutboxError).code === 'COMMIT_UNKNOWN'));
          if (!unknown) for (const { name } of emissions) checker.answered(name, committed);
        },
      );
    attempt(2);
  };
}

/** `ledger` takes three types from the topic. `reactor` takes one from the bus, and answers some with new events. */
export function createConsumers(world: World) {
  const brokenUntil = new Map<string, number>();

  const consumer = (subscription: string, source: string, types: Type[]) => {
    const built = createConsumer({ subscription });
    for (const type of types) {
      built.on(DEFINITIONS[type], async ({ data, key }, tx) => {
        const { name } = data as { name: string };
        const id = `${subscription} ${name}`;
        if (!brokenUntil.has(id)) {
          brokenUntil.set(id, world.suffers('handler broken') ? world.now + world.random.between(0, HOUR) : 0);
        }
        const answers = subscription === 'reactor' && world.random.chance(0.3);
        const answer: Emission = { name: `${name}-answer`, type: 'sim.plain', key: `answers/${key?.at(-1)}` };
        emitAll(tx, answers ? [answer] : [], { applied: [name, subscription] });

        if (world.random.chance(0.1)) await sleep(world.clock, world.random.between(1, 200));
        if (world.suffers('function killed')) {
          world.note('consumer killed mid-event');
          world.current?.kill();
        }
        if (world.now < (brokenUntil.get(id) as number)) throw new Error('The handler has a bug.');
      });
    }
    return { source, types, handler: built.handler() };
  };

  return [
    consumer('ledger', 'topic', ['sim.plain', 'sim.limited', 'sim.shared']),
    consumer('reactor', 'bus', ['sim.shared']),
  ];
}
