import { letterLog } from '../../../lib/inbox/letters.ts';
import { isAbandoned } from '../../../lib/inbox/rule/history.ts';
import { readFront, release, wake } from '../../../lib/inbox/waiting/room.ts';
import { findSlot } from '../../../lib/inbox/waiting/slots.ts';
import { watch } from '../../../lib/inbox/watcher.ts';
import { deadlineOf } from '../../../lib/runtime/deadline.ts';
import { memoryAdmin } from '../../../lib/store/memory/admin.ts';
import { positionIn } from '../../../lib/store/memory/positions.ts';
import { positionId } from '../../../lib/store/memory/table.ts';
import { invocationLog } from '../../../lib/telemetry/log.ts';
import { MINUTE, type World } from '../world.ts';
import type { Checker } from './checker.ts';
import { type Listener, SUBSCRIPTION } from './listener.ts';
import type { Sabotage } from './sabotage.ts';

const ALARM_MS = 15 * MINUTE;

/** The watcher, and the person whom its alarm and the dead letters call. */
export function createOperator(world: World, checker: Checker, listener: Listener, sabotage: Sabotage) {
  const { room, direct, table, held, dead, factOf, maxWaiting } = listener;
  const fronts = async () => {
    const { keys } = await direct.waits.listKeys();
    return (await Promise.all(keys.map((key) => readFront(direct, key)))).filter((front) => front !== undefined);
  };

  /** The watcher is for waits that end with no message. One that a message ended must never need it. */
  const checkNoneStranded = async () => {
    for (const { turn, position, waiter } of await fronts()) {
      const fact = factOf(waiter.body);
      const isPlain = turn.action === 'apply' && turn.position.sequence === (position.sequence ?? 0) + 1;
      const hasMessage = [...held].some((message) => message.fact.stream === fact.stream);
      if (isPlain && !hasMessage) checker.violate('stuck', `${fact.id} is next in line, and no message will wake it`);
    }
  };

  const resolveLetter = async (message) => {
    const { fact, body, messageId } = message;
    const { error = '' } = table.failures.get(positionId(SUBSCRIPTION, letterLog(messageId))) ?? {};
    const isPoison = fact.poison && error.includes('handler failed');
    held.delete(message);
    if (error.includes('maxWaitingPerKey')) checker.note('key full', fact);
    if (!isPoison && !error.startsWith('NOT_APPLIED')) return listener.enqueue(body);
    checker.note(isPoison ? 'dead letter skipped' : 'late event refused', fact);
    if (!fact.applied) fact.givenUp = true;
    if (isPoison) await skip(message);
  };

  const skip = async ({ fact, body }) => {
    const { terms } = table.subscriptions.get(SUBSCRIPTION);
    const read = async (log) => ({ position: positionIn(table, SUBSCRIPTION, log), terms });
    const log = await findSlot(read, JSON.parse(body));
    // The command keeps the skip of such an event by its id.
    if (isAbandoned((await read(log)).position, JSON.parse(body))) return;
    const record = { log, sequence: fact.sequence, eventId: fact.id, reason: 'poison', skippedAt: world.now };
    await memoryAdmin(table).recordSkip(SUBSCRIPTION, record);
    world.invoke('operator', () => wake(room, { subscription: SUBSCRIPTION, log }));
  };

  const releaseLongWaits = async () => {
    for (const front of await fronts()) {
      const { turn, waiter } = front;
      if (turn.action !== 'wait' || world.now - waiter.since <= ALARM_MS) continue;
      const fact = factOf(waiter.body);
      const missing = turn.missing.map(({ sequence }) => sequence);
      // One that has a dead letter is dealt with there.
      if ([...held].some((message) => fact.earlier.includes(message.fact)) && world.random.chance(0.8)) continue;
      checker.alarmed(fact, missing);
      fact.released = true;
      world.invoke('operator', () => release(room, front, 'It is not coming.'));
    }
  };

  return {
    waiting: async () => (await fronts()).map(({ waiter }) => factOf(waiter.body)),

    makeRounds() {
      world.invoke('operator', async () => {
        await checkNoneStranded();
        for (const message of dead.splice(0)) await resolveLetter(message);
      });
      if (sabotage.noWatcher) return;
      const options = { maxWaiting, alarmMs: ALARM_MS, subscriptions: [SUBSCRIPTION], log: invocationLog() };
      world.invoke(
        'sweeper',
        (context) => watch(room, { ...options, ...deadlineOf(world.clock, context) }),
        ({ value }) => (value?.longestWaitMs ?? 0) > ALARM_MS && world.invoke('operator', releaseLongWaits),
      );
    },
  };
}
