// It judges a run by what the participants did, the events that were committed, and what an operator is shown.
import type { Violation } from '../checker.ts';

/** In the order of the saga's steps. `fee` is a second effect of `pay`. */
const STEPS = ['room', 'pay', 'ship', 'visa'];
const stepOf = (subject: string) => (subject === 'fee' ? 'pay' : subject);

export type Checker = ReturnType<typeof createChecker>;

export function createChecker(now: () => number, timeoutMs: number) {
  const history: string[] = [];
  const violations: Violation[] = [];
  const counts = new Map<string, number>();
  const instances = new Map<string, { pays?: boolean; outcome?: string; unsettled: Set<string> }>();
  const startedAt = now();

  const violate = (kind: Violation['kind'], id: string, detail: string) =>
    violations.push({ kind, detail: `${id} ${detail}` });
  const count = (id: string, what: string) => counts.get(`${id} ${what}`) ?? 0;
  const saw = (id: string, what: string) => {
    history.push(`${now() - startedAt} ${id} ${what}`);
    counts.set(`${id} ${what}`, count(id, what) + 1);
    if (!instances.has(id)) instances.set(id, { unsettled: new Set() });
    return instances.get(id);
  };
  const once = (id: string, what: string) => {
    const instance = saw(id, what);
    if (count(id, what) > 1) violate('doubleApplied', id, `${what} twice`);
    return instance;
  };
  const inForce = (id: string, subject: string) => count(id, `did ${subject}`) > count(id, `undid ${subject}`);

  return {
    history,
    violations,
    requested(id: string, pays: boolean) {
      saw(id, 'was requested').pays = pays;
    },
    /** A participant's transaction has committed. */
    tookEffect: (id: string, what: string) => once(id, what),
    /** The handler's or the fallback's transaction has committed for a command. */
    answered: (id: string, commandId: string) => once(id, `had an answer to ${commandId}`),
    fellBack(id: string, runs: number, attempts: number) {
      if (runs < attempts) violate('phantom', id, `fell back after ${runs} of ${attempts} attempts`);
    },

    /** The saga's consumer has committed its position past a reply. */
    heard(id: string, type: string) {
      const [verb, subject] = type.split('.');
      const { unsettled } = saw(id, `heard ${type}`);
      if (verb === 'undone') unsettled.delete(subject);
    },

    sent(id: string, type: string) {
      const [verb, subject] = type.split('.');
      const { unsettled, outcome, pays } = (verb === 'do' ? once : saw)(id, `sent ${type}`);
      const earlier = STEPS.slice(0, Math.max(0, STEPS.indexOf(subject))).filter((step) => step !== 'pay' || pays);
      if (verb === 'do') {
        const awaited = earlier.flatMap((step) => (step === 'pay' ? [step, 'fee'] : step));
        const missing = awaited.find((each) => count(id, `heard done.${each}`) === 0);
        if (missing) violate('reordered', id, `sent ${type} before it had heard done.${missing}`);
        if (subject === 'pay' && !pays) violate('phantom', id, 'ran a step that did not apply');
        return;
      }
      if (outcome === 'completed') violate('phantom', id, `sent ${type} after it had completed`);
      if (subject === 'visa' && count(id, `sent ${type}`) > 1) violate('doubleApplied', id, `sent ${type} twice`);
      const [other] = [...unsettled].filter((step) => step !== subject);
      if (other && !count(id, 'was closed'))
        violate('reordered', id, `sent ${type} while the undo of ${other} had no answer`);
      // It sent `ship` only after the success of `pay`, so that is no late success.
      if (subject === 'room' && pays && count(id, 'sent do.ship') > 0 && count(id, 'sent undo.pay') === 0)
        violate('reordered', id, `sent ${type} before undo.pay`);
      if (subject !== 'visa') unsettled.add(subject);
    },

    timerSet(id: string, afterMs: number) {
      if (afterMs < timeoutMs - 1) violate('phantom', id, `set a timeout of ${afterMs} ms`);
    },
    closed: (id: string) => saw(id, 'was closed'),
    ended(id: string, outcome: string) {
      saw(id, `ended ${outcome}`);
      once(id, 'emitted its outcome').outcome = outcome;
    },

    /** `shown` is each instance's status, and `alarmed` the metric. */
    finish(shown: Map<string, string | undefined>, alarmed: number, leftovers: string[]) {
      for (const [id, { outcome, pays }] of instances) {
        const status = shown.get(id);
        const effects = [...STEPS, 'fee'].filter((subject) => stepOf(subject) !== 'pay' || pays);
        if (status === 'stuck' || status === 'closed') continue;
        if (status === undefined) violate('lost', id, 'has no instance');
        else if (status !== 'completed' && status !== 'failed') violate('stuck', id, `is still ${status}`);
        else if (status !== outcome) violate('lost', id, `is ${status}, and emitted ${outcome}`);
        else {
          const wrong = effects.find((subject) => inForce(id, subject) !== (status === 'completed'));
          if (wrong) violate('silent', id, `is ${status}, but ${wrong} is ${inForce(id, wrong) ? '' : 'not '}in force`);
        }
      }
      const stuck = [...shown.values()].filter((status) => status === 'stuck').length;
      if (alarmed !== stuck) violate('silent', 'The metric', `counts ${alarmed} of ${stuck} stuck instances`);
      for (const leftover of leftovers) violate('stuck', leftover, 'was never handled');
    },
    ids: () => [...instances.keys()],
  };
}
