// This file imports nothing. It judges one subscription's life by what was deployed, published, applied and reported.

/** AWS may use an old filter for this long, and the library may date a change this much too early. */
const DOUBT_MS = 16 * 60_000;

interface Fact {
  name: string;
  type: string;
  /** Another outbox's keys are told apart by a prefix. */
  key?: string;
  sequence: number;
  isOthers?: string;
  firstAcceptedAt?: number;
  markedAt?: number;
  /** How often it is in the projection, and how often it may be. */
  applied: number;
  allowed: number;
  /** The subscription must apply it, or else someone must be told. */
  owed?: boolean;
  /** It may be applied although it is older than the subscription, or than its type. */
  invited?: boolean;
  /** Why a report may take the place of applying it. */
  excuse?: string;
  reported?: boolean;
  skipped?: boolean;
  abandoned?: boolean;
  erased?: boolean;
}

export type Checker = ReturnType<typeof createChecker>;

export function createChecker(now: () => number) {
  let facts = new Map<string, Fact>();
  let lastApplied = new Map<string, number>();
  /** The replays of this chapter, by their key, and how often each key has gone back. */
  const replays: (string | undefined)[] = [];
  const rewinds = new Map<string, number>();
  /** For each type that is taken, from when it may have been and from when it surely was. */
  const taken = new Map<string, { mayFrom: number; mustFrom: number }>();
  const violations = new Map<string, { kind: string; detail: string }>();
  const history: string[] = [];
  const state = { keepsOrder: true, keptName: false, events: 0 };

  const log = (what: string) => history.push(`${now()} ${what}`);
  const violate = (kind: string, { name }: Fact, what: string) => {
    if (!violations.has(`${kind} ${name}`)) violations.set(`${kind} ${name}`, { kind, detail: `${name} ${what}` });
  };
  const on =
    (what: string, change: (fact: Fact, ...more) => unknown) =>
    (name: string, ...more) => {
      log([name, what, ...more].join(' '));
      change(facts.get(name) as Fact, ...more);
    };
  const invite = (fact: Fact, key: string | undefined) => {
    if (fact.key === (key ?? fact.key) && !fact.isOthers)
      Object.assign(fact, { invited: true, allowed: fact.allowed + 1 });
  };
  const isTaken = ({ type }: Fact) => taken.has(type);

  return {
    ...{ history, log, state },
    violations: () => [...violations.values()],

    committed(fact: Pick<Fact, 'name' | 'type' | 'key' | 'sequence' | 'isOthers'>) {
      state.events++;
      log(`${fact.name} committed: ${fact.type}, ${fact.key} ${fact.sequence}`);
      facts.set(fact.name, { ...fact, applied: 0, allowed: 1 });
      for (const key of replays) invite(facts.get(fact.name) as Fact, key);
    },
    accepted: on('accepted', (fact) => {
      fact.firstAcceptedAt ??= now();
      if (now() >= (taken.get(fact.type)?.mustFrom ?? Infinity) && !fact.applied && !fact.isOthers) fact.owed = true;
    }),
    /** The broker put it in the queue, which makes it the subscription's whatever its age. */
    delivered: on('delivered', (fact) => {
      const isDoubtful =
        fact.isOthers || (fact.firstAcceptedAt as number) < (taken.get(fact.type)?.mustFrom ?? Infinity);
      if (isDoubtful) fact.excuse ??= 'sent before the subscription was ready for it';
      Object.assign(fact, { invited: true, owed: fact.owed || (!fact.applied && isTaken(fact)) });
    }),
    marked: on('marked', (fact) => Object.assign(fact, { markedAt: now() })),
    skipped: on('skipped', (fact) => Object.assign(fact, { skipped: true })),
    excused: on('may be reported:', (fact, excuse) => Object.assign(fact, { excuse })),
    reported: on('reported:', (fact) => Object.assign(fact, { reported: true })),
    namesOf: (key: string, from: number, to: number) =>
      [...facts.values()]
        .filter((f) => f.key === key && !f.abandoned && from <= f.sequence && f.sequence <= to)
        .map((f) => f.name),

    applied: on('applied', (fact) => {
      const { key, sequence } = fact;
      if (++fact.applied > fact.allowed) violate('doubleApplied', fact, 'was applied twice');
      // Without the log, or under the table's old name, nothing tells a consumer that a restore undid an event.
      if (fact.abandoned && state.keepsOrder && !state.keptName)
        violate('phantom', fact, 'was applied after a restore undid it');
      if (!fact.invited && (fact.markedAt ?? Infinity) < (taken.get(fact.type)?.mayFrom ?? 0))
        violate('phantom', fact, 'was applied, though it is older than the subscription or than its type');
      fact.owed = false;
      if (key === undefined || fact.abandoned) return;
      if (sequence <= (lastApplied.get(key) ?? 0) && state.keepsOrder) {
        rewinds.set(key, (rewinds.get(key) ?? 0) + 1);
        if ((rewinds.get(key) as number) > replays.filter((each) => key === (each ?? key)).length)
          violate('reordered', fact, 'was applied after a later event of its key');
      }
      lastApplied.set(key, sequence);
    }),

    /** A deploy that adds a type has begun. It is `ready` once the deploy has ended. */
    adding: (type: string, wantsPast = false) =>
      taken.set(type, { mayFrom: wantsPast ? 0 : now() - DOUBT_MS, mustFrom: Infinity }),
    ready: (type: string) => Object.assign(taken.get(type) ?? {}, { mustFrom: now() }),
    removing(type: string) {
      taken.delete(type);
      for (const fact of facts.values()) if (fact.type === type) fact.owed = false;
    },

    /** Until all has settled, each event of the key, or of any, may be applied once more. */
    replaying(key: string | undefined) {
      replays.push(key);
      for (const fact of facts.values()) invite(fact, key);
    },
    /** These are in the log, and the subscription is to have them, or have them again. */
    owes(names: string[]) {
      for (const fact of names.map((name) => facts.get(name) as Fact))
        if (isTaken(fact) && fact.markedAt !== undefined && !fact.erased)
          Object.assign(fact, { owed: true, invited: true });
    },
    emptied() {
      log('the projection is emptied');
      for (const fact of facts.values())
        Object.assign(fact, { applied: 0, allowed: 1, invited: true, owed: false, reported: false });
      lastApplied.clear();
    },

    /** An erasure begins. It answers for what is owed by now, and not for what a rebuild asks for while it runs. */
    erasing() {
      const owed = new Set([...facts.values()].filter((fact) => fact.owed || fact.markedAt === undefined));
      return on('erased', (fact) => {
        if (owed.has(fact) && fact.owed && !fact.reported && !fact.skipped && !fact.abandoned)
          violate('silent', fact, 'was erased while it was owed');
        Object.assign(fact, { erased: true, owed: false });
      });
    },

    /** Returns what puts the log and the projection back to this moment. */
    snapshot() {
      const [earlier, applied] = structuredClone([facts, lastApplied]);
      return () => {
        log('the table is restored');
        for (const [name, fact] of facts)
          if (!earlier.has(name)) earlier.set(name, { ...fact, abandoned: true, owed: false, applied: 0 });
        [facts, lastApplied] = [earlier, applied];
      };
    },

    /** The faults have stopped, and the operator has done what the status asked for. */
    settled(leftovers: string[]) {
      replays.length = 0;
      rewinds.clear();
      for (const name of leftovers) violate('stuck', { name } as Fact, 'is still there');
      for (const fact of facts.values()) {
        if (!fact.owed || fact.abandoned) continue;
        if (fact.reported && !fact.excuse && !state.keptName)
          violate('lost', fact, 'was reported, though it could have been applied');
        if (!fact.reported && !fact.skipped) violate('silent', fact, 'was never applied, and nothing says so');
        fact.owed = false;
      }
    },
  };
}
