import { keyOf } from '../../store/records.ts';
import type { Missed } from '../../store/subscriptions/records.ts';
import type { RetainedEvent } from '../log-walk/sendable.ts';
import type { Shortfall } from '../log-walk/shortfall.ts';

/** Events of one key, or one event with no key, that were published and that a subscription never applied. */
export interface AuditFinding {
  readonly subscription: string;
  readonly key?: string;
  /**
   * `unapplied` events can be repaired. Later events of the key have gone ahead of `passed` ones, and `expired` ones are
   * no longer in the log.
   */
  readonly problem: 'unapplied' | 'passed' | 'expired';
  /** The first and the last sequence. Events of other types may lie between. */
  readonly from: number;
  readonly to: number;
  /** Of expired events, at most this many were the subscription's. */
  readonly count: number;
  /** At most 100, since a long key has several findings. Empty where only the sequences are known. */
  readonly events: readonly { readonly id: string; readonly type: string; readonly sequence?: number }[];
}

export function findingsOf({ view, log, unapplied, passed, expired }: Shortfall): AuditFinding[] {
  const subscription = view.subscription.name;
  const key = keyOf(log);
  const finding = (problem: AuditFinding['problem'], list: readonly RetainedEvent[]): AuditFinding[] => {
    const [first, last] = [list[0], list.at(-1)];
    if (!first || !last) return [];
    const events = list.map(({ wire: { id, type }, stored }) => ({
      id,
      type,
      sequence: key ? stored.sequence : undefined,
    }));
    return [
      { subscription, key, problem, from: first.stored.sequence, to: last.stored.sequence, count: list.length, events },
    ];
  };
  return [
    ...expired.map(({ from, to }) => findingOfMissed(subscription, { log, from, to, cause: 'expired' })),
    ...finding('passed', passed),
    ...finding('unapplied', unapplied),
  ];
}

export function findingOfMissed(subscription: string, { log, from, to, cause }: Omit<Missed, 'foundAt'>): AuditFinding {
  return { subscription, key: keyOf(log), problem: cause, from, to, count: to - from + 1, events: [] };
}
