import { applyArrival } from '../../consume/apply/arrival.ts';
import type { Arrival, Consumption, Intake } from '../../consume/apply/consumption.ts';
import { RetryLater } from '../../consume/apply/refusals.ts';
import { orUnavailable } from '../../events/errors.ts';
import type { Log } from '../../store/records.ts';
import { loggableReason } from '../../telemetry/log.ts';
import { type Front, readFront, wake } from './room.ts';
import { fieldsOf, type Listening, takeTurn } from './take-turn.ts';

/**
 * Applies the events that wait behind a key's position, before the message that moved it is acknowledged. So after a
 * crash that message comes back, and though it is a duplicate by then, it goes on from here.
 */
export async function drain(inbox: Listening, run: Consumption, log: Log): Promise<void> {
  const key = { subscription: run.subscription, log };
  for (;;) {
    const front = await orUnavailable('read the events that wait', readFront(inbox, key));
    if (!front || front.turn.action === 'wait') return;
    run.standings.forget(log);
    if (!(await applyWaiter(inbox, run, front))) break;
    // It is removed after its commit, which leaves the handler all of a transaction's actions.
    const { position } = await run.standings.read(log);
    await orUnavailable("write to the inbox's table", inbox.waits.amend(key, { from: position, remove: front.waiter }));
    run.standings.forget(log);
  }
  await orUnavailable('put a waiting event back in the queue', wake(inbox, key));
}

/** False if it failed, or time ran out. It then needs a message of its own. */
async function applyWaiter(inbox: Listening, run: Consumption, { key, waiter, event }: Front): Promise<boolean> {
  const { sequence, body } = waiter;
  const place = { log: key.log, sequence };
  const arrival: Arrival = { event, body, place, attempt: 1, redriven: false, current: { sequence, event } };
  const apply: Intake['apply'] = async () => ((await takeTurn(inbox, run, arrival)) === 'moved' ? 'moved' : 'done');
  try {
    return await applyArrival({ ...run, intake: { ...(run.intake as Intake), apply } }, arrival);
  } catch (error) {
    // With no queue to put it in, the message that woke it has to come back in its place.
    if (!inbox.sendBack) throw error;
    run.tally.failed++;
    const fields = { ...fieldsOf(run, arrival), reason: loggableReason(error) };
    inbox.log.warn('An event that had waited failed, and goes back to the queue', fields);
    const notBefore = RetryLater.timeOf(error);
    if (notBefore) await run.connection.store.notePosition(run.subscription, key.log, { notBefore });
    return false;
  }
}
