import { type EventStatus, type Publication, waitingSince } from '../../store/records.ts';
import { addSample } from '../../telemetry/sample.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { eventInTurn, type Known, type Lane } from './lane.ts';

/** A lane's marks. The next event does not wait for one: if it is lost, its event is only sent again. */
export interface Marks {
  readonly inFlight: Set<Promise<void>>;
  /**
   * The mark of the event that had blocked the key. Those behind it may have been pushed back in the index, so it stays
   * pending and due until the lane has ended well. If the function dies first, the next sweep finds the key by it.
   */
  anchor?: Publication;
}

export function markAccepted(run: Run, lane: Lane, marks: Marks, event: EventStatus, publication: Publication): void {
  const { tally } = run;
  if (!event.logOnly)
    addSample(tally.lagsMs, ++tally.published, Math.max(0, publication.publishedAt - waitingSince(event)));
  if (event.waited && !marks.anchor) marks.anchor = publication;
  else mark(run, lane, marks, publication);
}

/** Makes sure that the next sweep finds a key which was left half-way, and then writes the anchor's mark. */
export async function leaveKey(run: Run, lane: Lane, known: Known, marks: Marks): Promise<void> {
  const atHand = eventInTurn(known);
  const isHalfWay = lane.halt?.reason === 'unfinished' || lane.halt?.reason === 'far-behind';
  if (isHalfWay && (atHand || marks.anchor)) {
    const front = atHand ?? (await run.statuses.add({ log: lane.log, sequence: known.next }));
    if (front?.waited && front.attempts === 0) await run.store.reschedule(front, run.clock.now());
  }
  if (marks.anchor) mark(run, lane, marks, marks.anchor);
}

function mark(run: Run, lane: Lane, { inFlight }: Marks, publication: Publication): void {
  const writing: Promise<void> = run.marks.add(publication).then((marked) => {
    if (marked && lane.owner === 'relay') lane.done.add(publication.sequence);
    inFlight.delete(writing);
  });
  inFlight.add(writing);
}
