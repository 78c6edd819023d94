import { shorten } from '../../events/errors.ts';
import { hasEnded, type Instance, stuckFrom } from '../../store/sagas/records.ts';
import { assertFits, beginTurn, end, faultOf, note, setTimer, type Turn } from './turn.ts';

// What an operator can do. Neither verb needs the saga's code, which the `outbox` command does not have.

export function isStuck(instance: Instance, now: number): boolean {
  return instance.status === 'stuck' || (!hasEnded(instance) && stuckFrom(instance) <= now);
}

/** Sets a timer that is due at once. The consumer then sends the undo, or does what a lost timer should have done. */
export function retry(stored: Instance, now: number): Turn {
  if (!isStuck(stored, now)) throw faultOf(stored, 'INVALID_CONFIG', `it is ${stored.status}, and not stuck.`);
  if (stored.status === 'waiting') {
    const remedy = 'Redrive the start if it is a dead letter, or else close the instance.';
    throw faultOf(stored, 'INVALID_CONFIG', `it has never started, so there is nothing to retry. ${remedy}`);
  }
  const turn = beginTurn(stored, now);
  const { instance } = turn;
  if (instance.status === 'stuck') Object.assign(instance, { status: 'undoing', problem: undefined });
  if (instance.undo) instance.undo.attempts = 0;
  setTimer(turn, instance.timer?.purpose ?? 'pause', 0);
  note(turn, 'retried', instance.undo?.step);
  assertFits(instance);
  return turn;
}

/** Ends an instance where it stands, and undoes nothing more. It works even when the history is full. */
export function close(stored: Instance, reason: string, now: number): Turn {
  if (hasEnded(stored)) throw faultOf(stored, 'INVALID_CONFIG', `it has already ended, as ${stored.status}.`);
  const turn = beginTurn(stored, now);
  const { instance } = turn;
  instance.failure = { step: instance.failure?.step, reason: shorten(reason) };
  if (instance.steps.length > 0) instance.early = [];
  note(turn, 'closed', instance.undo?.step, instance.failure.reason);
  if (instance.ending) instance.ending = { ...instance.ending, outcome: 'closed' };
  end(turn, 'closed');
  return turn;
}
