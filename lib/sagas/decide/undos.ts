import type { OutboxEvent } from '../../events/event.ts';
import type { Instance, StepRecord } from '../../store/sagas/records.ts';
import type { Step, Undo } from '../definition/blueprint.ts';
import { MAX_TIMER_MS } from '../limits.ts';
import { type SagaTurn, send, stepNamed } from './state.ts';
import { countSuccess } from './steps.ts';
import { end, getStuck, note, setTimer } from './turn.ts';

type Progress = NonNullable<Instance['undo']>;

/** Sends the undo at hand again, or else the next. One is awaited at a time, so they take effect in order. */
export function sendUndo(turn: SagaTurn): void {
  const { instance } = turn;
  const name = instance.undo?.step ?? instance.toUndo.shift();
  if (name === undefined) {
    end(turn, 'failed');
    return;
  }
  const { undo } = stepNamed(turn, name);
  const stale = instance.steps.find((record) => record.name === name)?.undoIds;
  instance.undo ??= { step: name, attempts: 0, heard: [], stale };
  instance.undo.attempts++;
  if (undo) {
    send(turn, undo, name);
    note(turn, 'undo-sent', name, undo.command?.event.type);
  }
  if (undo?.timeoutMs) setTimer(turn, 'timeout', undo.timeoutMs(turn.state));
  else instance.undo = undefined;
}

/** False for a reply that changes nothing. An answer to any attempt counts, even once the instance is stuck. */
export function hearUndoReply(turn: SagaTurn, progress: Progress, undo: Undo, event: OutboxEvent): boolean {
  const { instance } = turn;
  // A step that succeeded late is undone a second time, and an answer to the first undo says nothing of that effect.
  if (progress.stale?.some((id) => id === event.causationId)) return false;
  const refusal = undo.failureIn(event);
  if (refusal !== undefined) {
    if (instance.timer?.purpose !== 'timeout') return false;
    note(turn, 'undo-refused', progress.step, refusal);
    const pauseMs = Math.min(MAX_TIMER_MS, undo.retryAfterMs * 2 ** (progress.attempts - 1));
    if (progress.attempts < undo.maxAttempts) setTimer(turn, 'pause', pauseMs);
    else giveUp(turn, progress, `was refused: ${refusal}`);
    return true;
  }
  if (progress.heard.includes(event.type)) return false;
  progress.heard.push(event.type);
  const isUndone = undo.done.every(({ type }) => progress.heard.includes(type));
  note(turn, isUndone ? 'undone' : 'heard', progress.step, event.type);
  if (isUndone) Object.assign(instance, { status: 'undoing', undo: undefined, timer: undefined, problem: undefined });
  return true;
}

export function undoTimedOut(turn: SagaTurn): void {
  const progress = turn.instance.undo as Progress;
  note(turn, 'undo-unanswered', progress.step);
  const { maxAttempts = Infinity } = stepNamed(turn, progress.step).undo ?? {};
  if (progress.attempts >= maxAttempts) giveUp(turn, progress, 'had no answer');
}

function giveUp(turn: SagaTurn, { step, attempts }: Progress, how: string): void {
  getStuck(turn, step, `Attempt ${attempts} to undo ${step} ${how}`);
}

/**
 * A step took effect after the instance had given up on it. An undo that was sent before may have overtaken the
 * command, and found nothing to take back, so the step is undone again.
 */
export async function succeedLate(turn: SagaTurn, record: StepRecord, step: Step, event: OutboxEvent): Promise<void> {
  const { instance } = turn;
  await countSuccess(turn, record, step, event);
  note(turn, 'succeeded-late', step.name, event.type);
  if (!step.undo) return;
  const due = [...instance.toUndo, step.name];
  instance.toUndo = instance.steps.flatMap(({ name }) => (due.includes(name) ? name : [])).reverse();
  if (instance.status === 'failed') instance.status = 'undoing';
  // The operator may have finished the work by hand, and only they know whether this effect should stay.
  if (instance.status === 'closed')
    getStuck(turn, step.name, `Step ${step.name} succeeded after the instance was closed`);
}
