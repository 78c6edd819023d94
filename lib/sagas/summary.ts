import {
  type HistoryEntry,
  hasEnded,
  type Instance,
  type SagaStatus,
  type StepRecord,
} from '../store/sagas/records.ts';
import { currentOf } from './decide/steps.ts';
import { isStuck } from './decide/verbs.ts';

/** Times are ISO 8601. */
export interface SagaSummary {
  readonly saga: string;
  readonly id: string;
  /** `waiting` has had a reply and no start. `failed` is wholly undone. `stuck` needs an operator. */
  readonly status: SagaStatus;
  /** The step that is running or being undone. After the end, the one that failed. */
  readonly step?: string;
  /** Why it failed or was closed. */
  readonly reason?: string;
  /** Why it is stuck. */
  readonly problem?: string;
  readonly correlationId: string;
  readonly startedAt: string;
  readonly updatedAt: string;
  /** An instance keeps this while it undoes a success that came after its end. */
  readonly endedAt?: string;
}

/** A step is `abandoned` if the instance was closed while it ran. */
export type StepStatus = 'not-begun' | 'running' | 'abandoned' | NonNullable<StepRecord['end']> | 'to-undo' | 'undone';

export interface SagaInstance<State = unknown> extends SagaSummary {
  /** Undefined before the start. */
  readonly state: State | undefined;
  /** The steps that it began with, in order. Empty before the start. */
  readonly steps: readonly { readonly name: string; readonly status: StepStatus }[];
  /** The steps that are still to be undone, in order. */
  readonly toUndo: readonly string[];
  /** Replies that wait for the start, or for their step. */
  readonly earlyReplies: readonly { readonly id: string; readonly type: string }[];
  readonly history: readonly (Omit<HistoryEntry, 'at'> & { readonly at: string })[];
}

const toIso = (time: number): string => new Date(time).toISOString();

export function summaryOf(instance: Instance, now: number): SagaSummary {
  const { saga, id, failure, ending, lineage } = instance;
  const stuck = isStuck(instance, now);
  const step = stepOf(instance);
  return {
    ...{ saga, id, status: stuck ? 'stuck' : instance.status },
    ...(step !== undefined && { step }),
    ...(failure && { reason: failure.reason }),
    ...(stuck && { problem: problemOf(instance) }),
    correlationId: lineage.correlationId,
    startedAt: toIso(instance.startedAt),
    updatedAt: toIso(instance.updatedAt),
    ...(ending && { endedAt: toIso(ending.at) }),
  };
}

export function detailsOf<State>(instance: Instance, state: State | undefined, now: number): SagaInstance<State> {
  const { undo, toUndo, early, history } = instance;
  return {
    ...summaryOf(instance, now),
    state,
    steps: instance.steps.map((record) => ({ name: record.name, status: statusOf(record, instance) })),
    toUndo: undo ? [undo.step, ...toUndo] : toUndo,
    earlyReplies: early.map(({ id, type }) => ({ id, type })),
    history: history.map((entry) => ({ ...entry, at: toIso(entry.at) })),
  };
}

function statusOf(record: StepRecord, instance: Instance): StepStatus {
  const { name, end, undoIds } = record;
  if (instance.undo?.step === name || instance.toUndo.includes(name)) return 'to-undo';
  if (undoIds) return 'undone';
  if (end !== undefined) return end;
  if (record !== currentOf(instance) || instance.steps.some(hasFailed)) return 'not-begun';
  return hasEnded(instance) ? 'abandoned' : 'running';
}

function hasFailed({ end }: StepRecord): boolean {
  return end === 'failed' || end === 'timed-out';
}

function stepOf(instance: Instance): string | undefined {
  if (hasEnded(instance)) return instance.failure?.step;
  return instance.status === 'running' ? currentOf(instance)?.name : (instance.undo?.step ?? instance.toUndo[0]);
}

function problemOf({ saga, problem, timer }: Instance): string {
  if (problem !== undefined) return problem;
  return timer
    ? `Its timer was due at ${toIso(timer.dueAt)}, and has not been handled. Look for dead letters, and check that ${saga}.timer reaches the saga's consumer`
    : 'It has had a reply, and no start. The start may be a dead letter, or the reply may be for an instance that has expired';
}
