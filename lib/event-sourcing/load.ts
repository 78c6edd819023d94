import type { EventDefinition } from '../events/definition.ts';
import { OutboxError, orUnavailable } from '../events/errors.ts';
import { assertKey } from '../events/key.ts';
import { wireFormOf } from '../store/log.ts';
import { keyLog, keyOf, type StoredEvent } from '../store/records.ts';
import type { Connection } from '../store/store.ts';
import { openEvent } from '../write/read-events.ts';
import { wholeHistory } from './history.ts';
import type { Model } from './options.ts';
import { type Fold, folds, saveSnapshot, startOf } from './snapshots.ts';

/** A long fold also saves on its way, so that a function which runs out of time does not start again from nothing. */
const SAVE_ON_THE_WAY_EVERY = 1000;

export interface Loaded<State> {
  readonly state: State;
  /** Of the key's last event, or 0 if it has none. */
  readonly sequence: number;
}

/** Folds the events after the key's snapshot, and saves another if there were many. */
export async function load<State>(connection: Connection, model: Model<State>, key: string): Promise<Loaded<State>> {
  assertKey(key, `Aggregate ${model.name}`);
  const reading = connection.store.readSnapshot(keyLog(key), model.snapshotId);
  const { snapshot, head = { sequence: 0, committedAt: 0 } } = await orUnavailable('read the outbox table', reading);
  const fold = startOf(model, snapshot);
  let savedAt = fold.sequence;
  for await (const stored of wholeHistory(connection, key, fold.sequence + 1, head)) {
    await foldIn(connection, model, fold, stored);
    const interval = Math.max(model.snapshotEvery, fold.sequence === head.sequence ? 0 : SAVE_ON_THE_WAY_EVERY);
    if (fold.sequence - savedAt < interval) continue;
    await saveSnapshot(connection, model, fold, stored);
    savedAt = fold.sequence;
  }
  return { state: fold.state, sequence: fold.sequence };
}

/** An event that the relay skipped still happened. One that is damaged or erased throws. */
async function foldIn<State>(
  connection: Connection,
  model: Model<State>,
  fold: Fold<State>,
  stored: StoredEvent,
): Promise<void> {
  const wire = wireFormOf(stored);
  const { type } = wire;
  const isFolded = folds(model, type);
  if (isFolded === undefined) {
    throw new OutboxError(
      'INVALID_CONFIG',
      `Aggregate ${model.name} does not know ${type}, the type of event ${stored.sequence} of key ${JSON.stringify(keyOf(stored.log))}. Add it to \`events\`, or to \`ignore\` if it does not change the state.`,
    );
  }
  if (isFolded) {
    const definition = model.events.find((each) => each.type === type) as EventDefinition;
    fold.state = model.evolve(fold.state, await openEvent(connection, wire, definition));
    if (fold.state === undefined || fold.state instanceof Promise) {
      const remedy = 'It must return the state for every type, and cannot be async.';
      throw new OutboxError(
        'INVALID_CONFIG',
        `Aggregate ${model.name}: \`evolve\` gave no state for ${type}. ${remedy}`,
      );
    }
  }
  fold.types.set(type, isFolded);
  fold.sequence = stored.sequence;
}
