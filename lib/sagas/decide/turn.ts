import { toWireJson } from '../../events/cloud-event.ts';
import type { EventDefinition } from '../../events/definition.ts';
import { OutboxError, type OutboxErrorCode } from '../../events/errors.ts';
import type { HistoryEntry, Instance, InstanceRef, SagaOutcome, Timer } from '../../store/sagas/records.ts';
import { ownEventsOf } from '../definition/own-events.ts';
import { MAX_PART_BYTES } from '../limits.ts';

export interface Emission {
  readonly event: EventDefinition;
  readonly data: unknown;
  /** The step that it is to undo. */
  readonly undoes?: string;
}

/** A decision in the making: a copy of the instance, and what is to be emitted with it. A timer with no id is new. */
export interface Turn {
  readonly instance: Instance;
  readonly emissions: Emission[];
  readonly now: number;
}

export function beginTurn(instance: Instance, now: number): Turn {
  return { instance: { ...structuredClone(instance), updatedAt: now }, emissions: [], now };
}

export function note({ instance, now }: Turn, what: HistoryEntry['what'], step?: string, detail?: string): void {
  instance.history.push({ at: now, what, step, detail });
}

export function setTimer({ instance, now }: Turn, purpose: Timer['purpose'], afterMs: number): void {
  instance.timer = { purpose, dueAt: now + afterMs };
}

/** An instance that was opened again for a late success goes back to its first outcome, and does not tell it twice. */
export function end(turn: Turn, outcome: SagaOutcome): void {
  const { instance } = turn;
  if (!instance.ending && instance.steps.length > 0) {
    const data = { id: instance.id, outcome, ...instance.failure };
    turn.emissions.push({ event: ownEventsOf(instance.saga).Ended, data });
  }
  instance.ending ??= { outcome, at: turn.now };
  instance.status = outcome === 'closed' ? outcome : instance.ending.outcome;
  instance.timer = instance.problem = instance.undo = instance.startBy = undefined;
  instance.toUndo = [];
  note(turn, 'ended', undefined, instance.status);
}

export function getStuck(turn: Turn, step: string, problem: string): void {
  Object.assign(turn.instance, { status: 'stuck', timer: undefined, problem });
  note(turn, 'stuck', step, problem);
}

export function faultOf(
  { saga, id }: InstanceRef,
  code: OutboxErrorCode,
  problem: string,
  details?: { readonly cause?: unknown; readonly path?: string },
): OutboxError {
  return new OutboxError(code, `Saga ${saga}, instance ${JSON.stringify(id)}: ${problem}`, details);
}

/** Throws before anything is committed, so the instance stays as it was. */
export function assertFits(instance: Instance): void {
  const parts: [name: string, part: unknown, remedy: string][] = [
    ['state', instance.state?.json, 'Keep ids in it, and the rest in a table of your own.'],
    ['history', instance.history, 'Close the instance with "outbox sagas close", and allow its undos fewer attempts.'],
    ['early replies', instance.early, 'Redrive this one once the instance has reached its step.'],
  ];
  for (const [name, part, remedy] of parts) {
    const bytes = Buffer.byteLength(toWireJson(part ?? null));
    if (bytes <= MAX_PART_BYTES) continue;
    const problem = `its ${name} would take ${bytes} bytes, and the limit is ${MAX_PART_BYTES}.`;
    throw faultOf(instance, 'LIMIT_EXCEEDED', `${problem} ${remedy}`);
  }
}
