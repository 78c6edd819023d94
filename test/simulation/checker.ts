// This file imports nothing. It judges a run by what the users' own tables, the brokers and the operator saw.

export const KINDS = ['lost', 'reordered', 'phantom', 'stuck', 'doubleApplied', 'silent'] as const;

export interface Violation {
  kind: (typeof KINDS)[number];
  detail: string;
}

/** What the application meant to emit. It writes this to its own table in the same transaction. */
export interface Intent {
  name: string;
  key?: string;
  destinations: string[];
  subscriptions: string[];
  notBefore?: number;
}

/** What the outbox's table holds of an event that is not settled. */
export type Unsettled = Map<string, 'pending' | 'dead'>;

interface Fact extends Intent {
  sequence?: number;
  committedAt: number;
  acceptedBy: Set<string>;
  appliedBy: Set<string>;
  skipped?: boolean;
  mayDie?: boolean;
}

export type Checker = ReturnType<typeof createChecker>;

export function createChecker(now: () => number) {
  const facts = new Map<string, Fact>();
  const byKey = new Map<string, Fact[]>();
  const refused = new Set<string>();
  const violations = new Map<string, Violation>();
  const history: string[] = [];

  /** An event counts once for each kind. */
  const violate = (kind: Violation['kind'], name: string, what: string) => {
    if (!violations.has(`${kind} ${name}`)) violations.set(`${kind} ${name}`, { kind, detail: `${name} ${what}` });
  };
  const observe = (name: string, what: string) => {
    history.push(`${now()} ${name} ${what}`);
    if (!facts.has(name)) violate('phantom', name, `was ${what}, but was never committed`);
    return facts.get(name);
  };
  const earlier = ({ key, sequence = 1 }: Fact) => byKey.get(key as string)?.slice(0, sequence - 1) ?? [];
  const isDelivered = (fact: Fact) => fact.skipped || fact.destinations.every((name) => fact.acceptedBy.has(name));
  const checkTurn = (fact: Fact, what: string) => {
    const overtaken = earlier(fact).find((other) => !isDelivered(other));
    if (overtaken) violate('reordered', fact.name, `was ${what} before ${overtaken.name} was accepted or skipped`);
  };
  const owes = (fact: Fact, subscription: string) =>
    !fact.skipped && fact.subscriptions.includes(subscription) && !fact.appliedBy.has(subscription);

  return {
    history,
    events: () => facts.size,
    violations: () => [...violations.values()],

    committed(intent: Intent) {
      const { name, key } = intent;
      if (facts.has(name)) return violate('doubleApplied', name, 'was committed twice');
      const fact: Fact = { ...intent, committedAt: now(), acceptedBy: new Set(), appliedBy: new Set() };
      facts.set(name, fact);
      if (key !== undefined) {
        if (!byKey.has(key)) byKey.set(key, []);
        fact.sequence = byKey.get(key)?.push(fact);
      }
      observe(name, 'committed');
    },

    /** The writer was told that its transaction committed, or that it did not. */
    answered(name: string, committed: boolean) {
      if (!committed) refused.add(name);
      else if (!facts.has(name)) violate('lost', name, 'was acknowledged, but was never committed');
    },

    sent(name: string, destination: string, sequence: number | undefined, pipelined = false) {
      const fact = observe(name, `sent to ${destination}`);
      if (!fact) return;
      if (!fact.destinations.includes(destination)) violate('phantom', name, `has no route to ${destination}`);
      if (sequence !== fact.sequence) violate('reordered', name, `is number ${fact.sequence}, but says ${sequence}`);
      if (now() < (fact.notBefore ?? 0)) violate('reordered', name, 'was sent before its time');
      if (!pipelined) checkTurn(fact, 'sent');
    },

    /** In either mode, a published or dead event must vouch for all before it. */
    marked: (name: string) => facts.has(name) && checkTurn(facts.get(name) as Fact, 'marked'),

    accepted: (name: string, destination: string) =>
      observe(name, `accepted by ${destination}`)?.acceptedBy.add(destination),
    skipped: (name: string) => Object.assign(observe(name, 'skipped') ?? {}, { skipped: true }),
    /** It was refused for its content, is damaged, or has a limit on its attempts. */
    atFault: (name: string) => Object.assign(facts.get(name) ?? {}, { mayDie: true }),

    died(name: string) {
      if (!observe(name, 'marked dead')?.mayDie) violate('stuck', name, 'is dead through no fault of its own');
    },

    applied(name: string, subscription: string) {
      const fact = observe(name, `applied by ${subscription}`);
      if (!fact) return;
      if (fact.appliedBy.has(subscription))
        return violate('doubleApplied', name, `was applied twice by ${subscription}`);
      fact.appliedBy.add(subscription);
      const later = byKey.get(fact.key as string)?.slice(fact.sequence) ?? [];
      const other =
        earlier(fact).find((each) => owes(each, subscription)) ??
        later.find((each) => each.appliedBy.has(subscription));
      if (other) violate('reordered', name, `and ${other.name} were applied out of order by ${subscription}`);
    },

    /** After a sweep with no faults, only a dead event's own key may still be waiting. */
    swept(startedAt: number, unsettled: Unsettled) {
      for (const [name, state] of unsettled) {
        const fact = facts.get(name);
        if (!fact || state === 'dead' || Math.max(fact.committedAt, fact.notBefore ?? 0) >= startedAt) continue;
        if (earlier(fact).some((other) => unsettled.get(other.name) === 'dead')) continue;
        violate('stuck', name, 'was left by a sweep, with nothing in its way');
      }
    },

    /** `leftovers` are messages and objects that should be gone by now. */
    finish(unsettled: Unsettled, leftovers: string[]) {
      for (const leftover of leftovers) violate('stuck', leftover, 'is still there');
      for (const [name, state] of unsettled) violate(facts.has(name) ? 'stuck' : 'phantom', name, `is still ${state}`);
      for (const fact of facts.values()) {
        const { name } = fact;
        if (refused.has(name)) violate('phantom', name, 'was committed, though its writer was told otherwise');
        if (unsettled.has(name)) continue;
        if (!isDelivered(fact)) violate('lost', name, 'did not reach every destination');
        const missed = fact.subscriptions.find((subscription) => owes(fact, subscription));
        if (missed) violate('lost', name, `was never applied by ${missed}`);
      }
    },
  };
}
