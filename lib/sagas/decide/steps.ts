import type { OutboxEvent } from '../../events/event.ts';
import type { Instance, StepRecord } from '../../store/sagas/records.ts';
import type { Step } from '../definition/blueprint.ts';
import { findStep, type SagaTurn, send, setState, stepNamed } from './state.ts';
import { end, note, setTimer } from './turn.ts';

/** The step that a running instance is in, or is about to begin. */
export function currentOf({ steps }: Instance): StepRecord | undefined {
  return steps.find((record) => record.end === undefined);
}

export function beginNextStep(turn: SagaTurn): void {
  const record = currentOf(turn.instance);
  if (!record) {
    end(turn, 'completed');
    return;
  }
  const step = stepNamed(turn, record.name);
  if (step.when && !step.when(turn.state)) {
    finish(turn, record, 'skipped');
    return;
  }
  send(turn, step);
  note(turn, 'began', step.name, step.command?.event.type);
  if (step.timeoutMs) setTimer(turn, 'timeout', step.timeoutMs(turn.state));
  else finish(turn, record, 'done');
}

export async function countSuccess(turn: SagaTurn, record: StepRecord, step: Step, event: OutboxEvent): Promise<void> {
  record.heard.push(event.type);
  if (step.update) await setState(turn, step.update(turn.state, event));
}

export async function succeed(turn: SagaTurn, record: StepRecord, step: Step, event: OutboxEvent): Promise<void> {
  await countSuccess(turn, record, step, event);
  if (hasAllReplies(record, step)) finish(turn, record, 'done', event.type);
  else note(turn, 'heard', step.name, event.type);
}

export function timeOut(turn: SagaTurn): void {
  const record = currentOf(turn.instance) as StepRecord;
  // A step that lets time pass awaits no reply, and nor may one whose definition has changed since it began.
  if (hasAllReplies(record, stepNamed(turn, record.name))) finish(turn, record, 'done');
  else fail(turn, record, 'timed-out', 'timed-out');
}

/** Lines up every step that is known to have taken effect, in whole or in part, the last first. */
export function fail(turn: SagaTurn, record: StepRecord, how: 'failed' | 'timed-out', reason: string): void {
  const { instance } = turn;
  finish(turn, record, how, how === 'failed' ? reason : undefined);
  const needsUndo = ({ name, end, heard }: StepRecord): boolean => {
    const step = findStep(turn, name);
    // A step that this code lacks may have had an undo. It is an error when its turn comes.
    if (step && !step.undo) return false;
    return end === 'done' || heard.length > 0 || (end === 'timed-out' && step?.undo?.onTimeout === true);
  };
  instance.status = 'undoing';
  instance.failure = { step: record.name, reason };
  instance.toUndo = instance.steps
    .filter(needsUndo)
    .map(({ name }) => name)
    .reverse();
}

function hasAllReplies({ heard }: StepRecord, { done }: Step): boolean {
  return done.every(({ type }) => heard.includes(type));
}

function finish(turn: SagaTurn, record: StepRecord, how: NonNullable<StepRecord['end']>, detail?: string): void {
  record.end = how;
  turn.instance.timer = undefined;
  note(turn, how, record.name, detail);
}
