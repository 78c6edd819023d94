import type { StoredEvent } from '../../store/records.ts';
import { sendableAt } from '../attempts/timing.ts';
import { type Outcome, tryToSend } from '../attempts/try-to-send.ts';
import type { Run } from '../invocation/shared-calls.ts';
import type { Known, Lane } from './lane.ts';

/** Pipelined sending: a key's events go out together, and the lane takes their outcomes one by one, in order. */
export type Ahead = Map<number, Promise<Outcome>>;

/** Fresh records go at once. The event before them is read meanwhile, because their marks depend on it. */
export function sendUntouched(run: Run, lane: Lane): Ahead {
  const ahead: Ahead = new Map();
  for (const { untouched } of lane.wakeups) if (!untouched || !launch(run, lane, ahead, untouched)) break;
  return ahead;
}

/** Sends the event in turn with all that are at hand behind it, up to one that has to wait. */
export function sendAtHand(run: Run, lane: Lane, { page, woken, next }: Known, ahead: Ahead): void {
  for (let index = 0; ; index++) {
    const event = page.length > 0 ? page[index] : woken.get(next + index);
    if (!event || !(ahead.has(event.sequence) || launch(run, lane, ahead, event))) return;
  }
}

function launch(run: Run, lane: Lane, ahead: Ahead, event: StoredEvent): boolean {
  if (event.state !== 'pending' || sendableAt(event) > run.clock.now()) return false;
  ahead.set(
    event.sequence,
    tryToSend(run, event, () => lane.halt === undefined),
  );
  return true;
}
