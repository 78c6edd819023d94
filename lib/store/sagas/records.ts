import type { CloudEvent } from '../../events/cloud-event.ts';

/** An instance whose timer is this late counts as stuck: nothing else would ever move it. */
export const OVERDUE_MS = 15 * 60_000;

export type SagaOutcome = 'completed' | 'failed' | 'closed';

/** `waiting` is for an instance that has had a reply, and not yet its start. */
export type SagaStatus = 'waiting' | 'running' | 'undoing' | 'stuck' | SagaOutcome;

export interface InstanceRef {
  readonly saga: string;
  readonly id: string;
}

export interface StepRecord {
  name: string;
  /** The types of the successes that have come. */
  heard: string[];
  end?: 'done' | 'skipped' | 'failed' | 'timed-out';
  /** The ids of the last commands that were sent to undo it. */
  undoIds?: string[];
}

export interface HistoryEntry {
  readonly at: number;
  readonly what:
    | 'came-early'
    | 'started'
    | 'began'
    | 'heard'
    | NonNullable<StepRecord['end']>
    | 'succeeded-late'
    | 'undo-sent'
    | 'undo-refused'
    | 'undo-unanswered'
    | 'undone'
    | 'stuck'
    | 'retried'
    | 'closed'
    | 'ended';
  readonly step?: string;
  readonly detail?: string;
}

export interface Timer {
  /** The delayed event's id, which it has once it is emitted. */
  id?: string;
  dueAt: number;
  /** A `timeout` runs while replies are awaited. After a `pause` the instance goes on. */
  purpose: 'timeout' | 'pause';
}

/** One run of a saga, as JSON holds it. A decision changes a copy. */
export interface Instance extends InstanceRef {
  status: SagaStatus;
  /** The steps that it began with. Empty until its start. */
  steps: StepRecord[];
  state?: { readonly version: number; readonly json: unknown };
  /** Replies whose step has not begun, in the order of their arrival. */
  early: CloudEvent[];
  timer?: Timer;
  /** The undo that has been sent, and those that follow it. `stale` are the `undoIds` from before it began. */
  undo?: { step: string; attempts: number; heard: string[]; stale?: string[] };
  toUndo: string[];
  failure?: { readonly step?: string; readonly reason: string };
  /** Why it is stuck. */
  problem?: string;
  /** It keeps this while a late success is being undone. */
  ending?: { readonly outcome: SagaOutcome; readonly at: number };
  history: HistoryEntry[];
  startedAt: number;
  updatedAt: number;
  /** When a `waiting` instance counts as stuck. */
  startBy?: number;
  retentionMs: number;
  /** What every event that it emits carries. An operator's command emits for it too. */
  lineage: Lineage;
}

export interface Lineage {
  readonly source: string;
  readonly correlationId: string;
  readonly context: Readonly<Record<string, string>>;
  readonly hops: number;
}

/** An instance as it was read. An expired one is absent, though its item may still be there with a revision. */
export interface Saved {
  readonly instance?: Instance;
  readonly revision?: string;
}

export function hasEnded({ status }: Pick<Instance, 'status'>): boolean {
  return status === 'completed' || status === 'failed' || status === 'closed';
}

/** Undefined for an instance that has work left, which never expires. */
export function expiryOf(instance: Instance): number | undefined {
  return hasEnded(instance) ? instance.updatedAt + instance.retentionMs : undefined;
}

/** From when an instance that has not ended counts as stuck, unless something moves it first. */
export function stuckFrom({ timer, startBy, updatedAt }: Instance): number {
  return timer ? timer.dueAt + OVERDUE_MS : (startBy ?? updatedAt);
}
