import type { Violation } from '../checker.ts';
import type { World } from '../world.ts';

export const GRACE_MS = 60_000;

/** One committed event, and what really became of it. */
export interface Fact {
  id: string;
  /** Its producer and key. */
  stream: string;
  key: string;
  origin?: string;
  sequence: number;
  committedAt: number;
  /** Those before it in its key's log. */
  earlier: Fact[];
  poison: boolean;
  /** When the broker accepted it for a subscription that existed and takes its type. */
  sentAt?: number;
  delivered?: boolean;
  /** Its turn came, and it went back to the queue. */
  noted?: boolean;
  applied?: boolean;
  /** A later event has been applied, and was judged then. A restore can send a skipped event after that. */
  passed?: boolean;
  /** An operator saw it as a dead letter, and gave it up. */
  givenUp?: boolean;
  released?: boolean;
  /** Its producer gave it up. On the other side of a restore, it may have been sent all the same. */
  skipped?: boolean;
  abandoned?: boolean;
  unlinked?: boolean;
}

export type Checker = ReturnType<typeof createChecker>;

/** Judges the listener by what the producer and the broker really did, and not by what the events say. */
export function createChecker(world: World) {
  const facts = new Map<string, Fact>();
  const last = new Map<string, Fact>();
  const violations: Violation[] = [];
  const history: string[] = [];
  const seen: Record<string, number> = {};
  const nameOf = ({ stream, sequence, id }: Fact) => `${stream} #${sequence} (${id})`;
  const violate = (kind: Violation['kind'], detail: string) => {
    history.push(`VIOLATION ${kind}: ${detail}`);
    violations.push({ kind, detail });
  };

  /** Whether the guarantees let `later` be applied while `missing` has not been. */
  const mayPass = (missing: Fact, later: Fact) => {
    const from = [...later.earlier.slice(missing.sequence - 1), later];
    if (missing.skipped || from.some((fact) => fact.released || fact.givenUp)) return true;
    const isFirstContact =
      !later.earlier.some(({ applied }) => applied) && missing.committedAt < checker.heardAt + 1000;
    const isUnsure = isFirstContact || from.some(({ origin }) => origin === undefined);
    return isUnsure && !missing.noted && world.now - (later.sentAt as number) >= GRACE_MS;
  };

  const checker = {
    ...{ facts, violations, history, seen, violate },
    /** When the listener recorded its first delivery. */
    heardAt: Infinity,

    note(what: string, fact?: Fact) {
      seen[`inbox: ${what}`] = (seen[`inbox: ${what}`] ?? 0) + 1;
      history.push(`${new Date(world.now).toISOString()} ${what} ${fact ? nameOf(fact) : ''}`);
    },

    applied(fact: Fact) {
      checker.note('event applied', fact);
      if (fact.applied) return violate('doubleApplied', nameOf(fact));
      if (fact.sentAt === undefined) violate('phantom', `${nameOf(fact)} was never sent to the listener`);
      const before = last.get(fact.stream);
      const isNewHistory = (before?.abandoned && !fact.abandoned) || before?.unlinked !== fact.unlinked;
      if (before && !fact.earlier.includes(before) && !isNewHistory)
        violate('reordered', `${nameOf(fact)} was applied after ${nameOf(before)}`);
      const gap = fact.earlier.slice(fact.earlier.findLastIndex(({ applied }) => applied) + 1);
      for (const missing of gap.filter(({ sentAt, passed }) => sentAt !== undefined && !passed)) {
        if (mayPass(missing, fact)) checker.note('gap passed', missing);
        else violate('reordered', `${nameOf(fact)} overtook ${nameOf(missing)}`);
      }
      for (const each of gap) each.passed = true;
      fact.applied = true;
      last.set(fact.stream, fact);
    },

    /** An alarm is a false one if it names an event that the listener was never going to get. */
    alarmed(waiter: Fact, missing: number[]) {
      checker.note('wait alarmed', waiter);
      for (const fact of missing.map((sequence) => waiter.earlier[sequence - 1]))
        if (fact.sentAt === undefined || fact.applied)
          violate('stuck', `${nameOf(waiter)} waits in vain for ${nameOf(fact)}`);
    },

    finish(waiting: Fact[]) {
      for (const fact of waiting) violate('stuck', `${nameOf(fact)} still waits`);
      for (const fact of facts.values())
        if (fact.delivered && !fact.applied && !fact.givenUp && !waiting.includes(fact))
          violate('silent', `${nameOf(fact)} was delivered, and is neither applied nor a dead letter`);
    },
  };
  return checker;
}
