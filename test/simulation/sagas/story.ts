import { createConsumer, createOutbox, type Transaction } from '../../../lib/index.ts';
import { closeSaga, retrySaga, showSaga } from '../../../lib/operations/sagas/instance.ts';
import { OVERRIDES } from '../../../lib/runtime/overrides.ts';
import { countStuckSagas } from '../../../lib/store/sagas/stuck.ts';
import { createQueue } from '../queue.ts';
import { createWorld, HOUR, MINUTE, SECOND } from '../world.ts';
import { createChecker } from './checker.ts';
import { createParticipants } from './participants.ts';
import { DEFINITIONS, EVENTS, TIMEOUT_MS } from './saga.ts';
import { createTable, type Sabotage } from './table.ts';

/** What a run meets beside the world's faults. */
export const SAGA_HAPPENINGS = [
  ...['completed', 'failed', 'stuck', 'closed'].map((status) => `saga ended ${status}`),
  ...['came-early', 'skipped', 'timed-out', 'succeeded-late'].map((what) => `saga history has ${what}`),
  ...['undo-refused', 'undo-unanswered', 'stuck', 'retried'].map((what) => `saga history has ${what}`),
  ...['saga started twice', 'saga never started', 'saga redeployed', 'replies raced for an instance'],
  ...['timer cancelled', 'timer lost', 'timer came after its step'],
  ...['undo overtook its command', 'participant silent', 'handler fell back'],
];

/** A few instances of one saga in a storm, with a deploy in it. Then a calm, in which an operator may step in. */
export async function simulateSagas(seed: number, sabotage: Sabotage = {}) {
  const world = createWorld(seed);
  const { random } = world;
  const checker = createChecker(() => world.now, TIMEOUT_MS);
  const participants = createParticipants(world, checker);
  const outbox = createOutbox({ source: 'simulation' });

  const deployments = DEFINITIONS.map((saga) => createConsumer({ subscription: 'trips' }).saga(saga).handler());
  const deployAt = random.chance(0.4) ? world.now + random.between(0, MINUTE) : Infinity;
  // Old and new code take turns for a while.
  const deployed = () => deployments[Number(world.now > deployAt + random.between(0, 10 * SECOND))];
  const sagaQueue = createQueue(world, (event, context) => deployed()(event, context));
  const commandQueue = createQueue(world, participants.handler);
  const table = createTable(world, checker, participants, sabotage, (type, body) => {
    if (type !== 'trip.ended') (/^(un)?do\./.test(type) ? commandQueue : sagaQueue).send(body);
  });

  const request = (afterMs: number, key: string, work: (tx: Transaction) => void) => {
    const attempt = () =>
      world.invoke(
        'writer',
        () => outbox.transaction(work, { idempotency: { key, request: null } }),
        ({ error, killed }) => (error || killed) && world.after(SECOND, attempt),
      );
    world.after(afterMs, attempt);
  };
  const schedule = (id: string) => {
    const [startMs, pays] = [random.between(0, 30 * SECOND), random.chance(0.7)];
    const starts = random.pick([1, 1, 1, 1, 1, 1, 2, 2, 0]);
    if (starts !== 1) world.note(starts === 0 ? 'saga never started' : 'saga started twice');
    checker.requested(id, pays);
    for (let count = 0; count < starts; count++) {
      const laterMs = count * random.pick([0, 2 * SECOND, 10 * MINUTE]);
      request(startMs + laterMs, `${id} ${count}`, (tx) => tx.emit(EVENTS['start.trip'], { id, pays }));
    }
    const visaMs = random.between(0, random.pick([startMs, MINUTE, 4 * MINUTE]));
    if (starts === 0 || random.chance(0.85)) request(visaMs, `${id} visa`, (tx) => participants.grantVisa(tx, id));
  };

  const show = (id: string) => showSaga(table.direct, { saga: 'trip', id }).catch(() => undefined);
  /** The operator acts on whatever the instance is by then, and the verbs refuse what they must. */
  const operate = (id: string, closes: boolean) => {
    if (closes) checker.closed(id);
    const ref = { saga: 'trip', id };
    const verb = () =>
      closes ? closeSaga(table.connection, { ...ref, reason: 'x' }) : retrySaga(table.connection, ref);
    world.invoke('operator', verb);
  };
  const later = (delayMs: number, action: () => void) => {
    world.after(delayMs, action);
    return world.runUntilQuiet();
  };

  const previous = globalThis[OVERRIDES];
  const overrides = { connection: table.connection, env: {}, silent: true };
  globalThis[OVERRIDES] = { getStore: () => overrides };
  try {
    if (deployAt < Infinity) world.note('saga redeployed');
    for (let count = random.between(2, 4); count > 0; count--) schedule('t'.repeat(count));
    for (const id of checker.ids().filter(() => random.chance(0.3)))
      world.after(random.between(0, 4 * MINUTE), () => operate(id, random.chance(0.3)));
    await world.runUntilQuiet();
    await later(2 * HOUR, () => {
      world.calm = true;
      for (const id of checker.ids().filter(() => random.chance(0.5))) operate(id, false);
    });
    await later(2 * HOUR, () => {});
  } finally {
    globalThis[OVERRIDES] = previous;
  }

  const shown = new Map<string, string | undefined>();
  for (const id of checker.ids()) {
    const { status, history = [] } = (await show(id)) ?? {};
    shown.set(id, status);
    const met = [`saga ended ${status}`, ...history.map(({ what }) => `saga history has ${what}`)];
    for (const happening of met) if (SAGA_HAPPENINGS.includes(happening)) world.note(happening);
  }
  const alarmed = await countStuckSagas(table.direct.store, 2, world.now);
  checker.finish(shown, alarmed, [...sagaQueue.leftovers(), ...commandQueue.leftovers()]);
  return { events: table.events(), violations: checker.violations, history: checker.history, seen: world.seen };
}
