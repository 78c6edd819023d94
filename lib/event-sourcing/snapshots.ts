import { describeError, OutboxError } from '../events/errors.ts';
import { matchesType } from '../events/type-pattern.ts';
import { keyOf, type StoredEvent } from '../store/records.ts';
import { MAX_SNAPSHOT_BYTES, type Snapshot } from '../store/snapshots.ts';
import type { Connection } from '../store/store.ts';
import { invocationLog } from '../telemetry/log.ts';
import { type Model, stateAsJson } from './options.ts';

/** A fold in progress. */
export interface Fold<State> {
  state: State;
  sequence: number;
  /** Each type that was met, and whether it was folded or ignored. */
  readonly types: Map<string, boolean>;
}

/** Whether the model folds a type. Undefined for one that it neither folds nor ignores. */
export function folds<State>({ events, ignore }: Model<State>, type: string): boolean | undefined {
  if (events.some((definition) => definition.type === type)) return true;
  return matchesType(ignore, type) ? false : undefined;
}

/**
 * Where a fold starts. A snapshot is only a saving, so one that is damaged is not used. Nor is one that treated a type
 * otherwise than this code would, even if nobody raised the version.
 */
export function startOf<State>(model: Model<State>, snapshot: Snapshot | undefined): Fold<State> {
  try {
    const { state, types } = JSON.parse(snapshot?.state ?? '{}') as { state: State; types?: [string, boolean][] };
    if (snapshot && types?.every(([type, folded]) => folds(model, type) === folded)) {
      return { state, sequence: snapshot.sequence, types: new Map(types) };
    }
  } catch {
    // The next snapshot replaces it.
  }
  return { state: model.initial(), sequence: 0, types: new Map() };
}

/** A failure costs later loads their speed and nothing else, so it is logged and not thrown. */
export async function saveSnapshot<State>(
  { store }: Connection,
  model: Model<State>,
  { state, types }: Fold<State>,
  last: StoredEvent,
): Promise<void> {
  try {
    const json = `{"types":${JSON.stringify([...types])},"state":${stateAsJson(model, state)}}`;
    const bytes = Buffer.byteLength(json);
    if (bytes > MAX_SNAPSHOT_BYTES) {
      throw new OutboxError(
        'LIMIT_EXCEEDED',
        `The state takes ${bytes} bytes, and the limit is ${MAX_SNAPSHOT_BYTES}.`,
      );
    }
    await store.saveSnapshot(model.snapshotId, last, json);
  } catch (error) {
    // A path within the state may hold a user's data.
    const reason = (error as OutboxError)?.path === undefined ? describeError(error) : 'The state is not JSON.';
    const fields = { aggregate: model.name, key: keyOf(last.log), reason };
    invocationLog().warn('A snapshot was not saved, so loading this key gets slower with each event.', fields);
  }
}
