import { MAX_MARKS_PER_CALL } from '../../store/dynamo/events.ts';
import type { StoredEvent } from '../../store/records.ts';
import { recordSetback } from '../attempts/record-setback.ts';
import type { Halt } from '../attempts/timing.ts';
import { tryToSend } from '../attempts/try-to-send.ts';
import type { Run } from '../invocation/shared-calls.ts';
import type { Known, Lane } from './lane.ts';
import { leaveKey, type Marks, markAccepted } from './marks.ts';
import { MAX_CATCH_UP, nextStep } from './next-step.ts';
import { findFront, readPage, readWoken } from './reading.ts';
import { type Ahead, sendAtHand, sendUntouched } from './sending-ahead.ts';

/** Publishes what it can of one key. It never throws: whatever is left is still pending in the table. */
export async function runLane(run: Run, lane: Lane): Promise<void> {
  const marks: Marks = { inFlight: new Set() };
  let known: Known | undefined;
  run.sendingKeys++;
  const ahead = run.options.sending === 'pipelined' ? sendUntouched(run, lane) : undefined;
  try {
    known = await readWoken(run, lane);
    lane.halt = known && (await advance(run, lane, known, marks, ahead));
  } catch (error) {
    run.onError(error);
    lane.halt = { reason: 'unfinished', sequence: known?.next ?? 0 };
  }
  if (known && (lane.halt || marks.anchor)) await leaveKey(run, lane, known, marks).catch(run.onError);
  if (--run.sendingKeys === 0) run.marks.flush();
  // A sweep's lane keeps its place in the pool until it is marked, and so few keys would be slow to fill a call.
  else if (lane.owner === 'sweeper' && run.sendingKeys < MAX_MARKS_PER_CALL) run.clock.after(0, run.marks.flush);
  await Promise.all(marks.inFlight);
  if (ahead?.size) await Promise.all(ahead.values());
  // After the marks, so that whoever takes over does not send those events again.
  if (lane.halt && run.handOvers) lane.handedOver = await handOver(run, lane, lane.halt);
}

/** The effects of `nextStep`. */
async function advance(run: Run, lane: Lane, known: Known, marks: Marks, ahead?: Ahead): Promise<Halt | undefined> {
  const { stopAt, clock } = run;
  const [pipelined, hasWorkers] = [ahead !== undefined, run.handOvers !== undefined];
  for (;;) {
    const step = nextStep(lane, known, { now: clock.now(), stopAt, pipelined, hasWorkers, ahead });
    if (step.action === 'stop') return step.halt;
    if (step.action === 'read-log') await readPage(run, lane, known, step.to);
    else if (step.action === 'find-front') await findFront(run, known, step.event);
    else if (step.action === 'pass') goPast(lane, known, step.event);
    else {
      const { event } = step;
      if (ahead && !ahead.has(event.sequence)) sendAtHand(run, lane, known, ahead);
      const outcome = await (ahead?.get(event.sequence) ?? tryToSend(run, event));
      ahead?.delete(event.sequence);
      if (outcome.status !== 'accepted') return recordSetback(run, event.sequence, outcome);
      markAccepted(run, lane, marks, event, outcome.publication);
      goPast(lane, known, event);
    }
  }
}

function goPast(lane: Lane, known: Known, { sequence, state, waited }: StoredEvent): void {
  const isWoken = known.woken.has(sequence);
  if (state === 'pending') known.sent++;
  else if (isWoken) lane.done.add(sequence);
  if (state === 'pending' && !isWoken) known.unasked++;
  // Later events may have been pushed back, or left by the relay. Nothing else will wake them soon.
  if (waited || known.unasked >= MAX_CATCH_UP) lane.toEnd = true;
  lane.reached = sequence;
  known.page.shift();
  known.next = sequence + 1;
  known.before = { sequence, state: 'published' };
  known.atFront = true;
}

function handOver({ handOvers }: Run, lane: Lane, { reason, sequence, wakeAt }: Halt): Promise<boolean> | undefined {
  const { log, owner, last } = lane;
  if (wakeAt !== undefined) return handOvers?.wake({ log, sequence }, wakeAt);
  // By its last event: a worker that comes late then has nothing to read past.
  if (reason === 'far-behind' && owner === 'relay')
    return handOvers?.drain({ log, sequence: Math.max(sequence, last) });
  return undefined;
}
