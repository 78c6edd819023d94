import { putInstance, type SagaConnection } from '../../store/sagas/instances.ts';
import type { InstanceRef, Saved } from '../../store/sagas/records.ts';
import type { Transaction, WriteOptions } from '../../write/transaction.ts';
import type { Turn } from '../decide/turn.ts';
import { ownEventsOf } from '../definition/own-events.ts';

/** Retries have no end, and an instance has a size. */
const MAX_UNDO_IDS = 20;

export function labelOf({ saga, id }: InstanceRef): WriteOptions {
  return { label: `saga ${saga}, instance ${id}` };
}

/** Adds a decision to a transaction: its events, its timer, and the instance, which must still be as it was read. */
export function carryOut(connection: SagaConnection, tx: Transaction, read: Saved, turn: Turn, dueId?: string): void {
  const { instance, emissions, now } = turn;
  const { saga, id, timer } = instance;
  let { steps } = instance;
  for (const { event, data, undoes } of emissions) {
    const sent = tx.emit(event, data);
    steps = steps.map((step) =>
      step.name === undoes ? { ...step, undoIds: [...(step.undoIds ?? []), sent].slice(-MAX_UNDO_IDS) } : step,
    );
  }

  const oldId = read.instance?.timer?.id;
  if (oldId !== undefined && oldId !== timer?.id && oldId !== dueId) tx.cancel(oldId);
  const timerId =
    timer && (timer.id ?? tx.emit(ownEventsOf(saga).Timer, { id }, { delay: { seconds: (timer.dueAt - now) / 1000 } }));
  const next = { ...instance, steps, timer: timer && { ...timer, id: timerId } };
  tx.put(putInstance(connection, next, read), labelOf(instance));
}
