import type { OutboxEvent } from '../../events/event.ts';
import type { StepRecord } from '../../store/sagas/records.ts';
import { addresseeOf, type Step } from '../definition/blueprint.ts';
import { findStep, type SagaTurn, stepNamed } from './state.ts';
import { currentOf, fail, succeed } from './steps.ts';
import { hearUndoReply, succeedLate } from './undos.ts';

/** An `early` reply is kept, and offered again each time that the instance has moved. */
export type Hearing = 'used' | 'early' | 'ignored';

export async function hear(turn: SagaTurn, event: OutboxEvent): Promise<Hearing> {
  const { instance } = turn;
  const { id, status, undo: progress } = instance;
  if (status === 'waiting') return 'early';
  if (status === 'completed') return 'ignored';

  const undo = progress && stepNamed(turn, progress.step).undo;
  if (undo && addresseeOf(undo, event) === id) return hearUndoReply(turn, progress, undo, event) ? 'used' : 'ignored';

  const taker = takerOf(turn, event);
  if (!taker) {
    // It may be the reply to a step that has lost its name.
    for (const { name, end } of instance.steps) if (end !== 'done' && end !== 'skipped') stepNamed(turn, name);
    return 'ignored';
  }
  const { record, step, failure } = taker;
  if (status !== 'running') await succeedLate(turn, record, step, event);
  else if (record !== currentOf(instance) || instance.timer?.purpose !== 'timeout') return 'early';
  else if (failure === undefined) await succeed(turn, record, step, event);
  else fail(turn, record, 'failed', failure);
  return 'used';
}

/** The first of the instance's steps that still has a use for a reply. Steps can therefore share a type. */
function takerOf(turn: SagaTurn, event: OutboxEvent): { record: StepRecord; step: Step; failure?: string } | undefined {
  const { id, status, steps } = turn.instance;
  const isRunning = status === 'running';
  // A reply must not be kept for a later step, or taken by one, when the step at hand has lost its name.
  const current = isRunning && currentOf(turn.instance);
  if (current) stepNamed(turn, current.name);

  for (const record of steps) {
    const step = findStep(turn, record.name);
    if (!step || record.end === 'done' || record.end === 'skipped' || addresseeOf(step, event) !== id) continue;
    const failure = step.failureIn(event);
    if (failure !== undefined ? !isRunning : record.heard.includes(event.type)) continue;
    const wouldBeSkipped = !isRunning && record.end === undefined && step.when && !step.when(turn.state);
    if (!wouldBeSkipped) return { record, step, failure };
  }
  return undefined;
}
