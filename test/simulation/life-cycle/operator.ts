import { audit } from '../../../lib/operations/audit/audit.ts';
import { causeOf, findPlace } from '../../../lib/operations/dead/letter-place.ts';
import { cancelReplay, replay } from '../../../lib/operations/replay/replay.ts';
import { sleep } from '../../../lib/runtime/clock.ts';
import { keyOf } from '../../../lib/store/records.ts';
import { nameOf } from '../application.ts';
import { MINUTE, SECOND, type World } from '../world.ts';
import type { Checker } from './checker.ts';
import { NAME, type Service } from './service.ts';

const MAX_ROUNDS = 30;
const subscription = NAME;

export type Operator = ReturnType<typeof createOperator>;

/** Does what the status asks for, and nothing that it does not. An audit is run only where a chapter calls for one. */
export function createOperator(world: World, checker: Checker, service: Service) {
  const later = (delayMs: number, action: () => void) => {
    world.after(delayMs, action);
    return world.runUntilQuiet();
  };
  const run = async (work) => {
    let result: { value?; error? } = {};
    await later(0, () => service.invoke('operator', work, (outcome) => (result = outcome)));
    if (result.error) throw result.error;
    return result.value;
  };
  const operator = {
    wantsAudit: false,
    /** Whether the rebuild that is under way has emptied the projection. */
    hasEmptied: false,
    empty() {
      checker.emptied();
      checker.owes(service.table.retained());
      operator.hasEmptied = true;
      return sleep(world.clock, world.random.between(0, 5 * SECOND));
    },
    settle,
  };

  async function finishReplay() {
    const { phase } = (await service.table.local.readReplay(NAME))?.job ?? {};
    if (!phase) return false;
    await later(2 * MINUTE, () => {});
    const cancels = phase === 'emptying' && !operator.hasEmptied && world.random.chance(0.8);
    checker.log(`the operator ${cancels ? 'cancels' : 'finishes'} a replay that is ${phase}`);
    world.note((cancels ? 'rebuild cancelled' : 'replay resumed') as never);
    const request = phase === 'emptying' ? { subscription, empty: operator.empty } : { subscription, resume: true };
    await run((site) => (cancels ? cancelReplay(site, { subscription }) : replay(site, request)));
    return true;
  }

  async function resolveLetter(site, { body }, mayRedrive: boolean) {
    const name = nameOf(body);
    const { place, resolved } = await findPlace(site, site.subscriptions[0], JSON.parse(body));
    const progress = await site.admin.readProgress(NAME, place.log);
    const failure = await causeOf(site, NAME, { wire: JSON.parse(body), place, progress });
    const skip = (sequence: number) =>
      site.admin.recordSkip(NAME, { ...place, sequence, eventId: '', reason: '', skippedAt: 0 });
    const [, poison] = /^poison (.*)/.exec(failure?.error ?? '') ?? [];
    if (resolved) return;
    if (poison && world.random.chance(0.5)) service.poison.delete(poison);
    else if (service.poison.has(poison)) {
      world.note('letter skipped' as never);
      checker.skipped(poison);
      await skip(failure.sequence);
    }
    const isRefused =
      failure?.error.startsWith('NOT_APPLIED') && (!mayRedrive || failure.eventId === JSON.parse(body).id);
    if (!isRefused || (mayRedrive && !/58 days/.test(failure.error))) return service.send(body, !isRefused);
    world.note('letter refused' as never);
    checker.reported(name, failure.error.slice(0, 60));
    // A skip outlasts a rebuild, where a report does not.
    checker.skipped(name);
    await skip(place.sequence);
  }

  async function readFindings(site, request) {
    for (const { key, from, to, problem } of (await audit(site, request)).findings) {
      world.note(`audit found ${problem} events` as never);
      if (problem !== 'unapplied')
        for (const name of checker.namesOf(key as string, from, to)) checker.reported(name, problem);
    }
  }

  async function settle() {
    await world.runUntilQuiet();
    world.calm = true;
    for (let round = 0, isQuiet = false; round < MAX_ROUNDS && !isQuiet; round++) {
      const before = checker.history.length;
      await later(0, () => service.table.resolveDead());
      const hadReplay = await finishReplay();
      let phase: string | undefined;
      await later(round === 0 ? MINUTE : 9 * MINUTE, () => service.catchUp(({ value }) => (phase = value?.phase)));
      const letters = service.deadLetters.splice(0);
      const resolveAll = (site) => Promise.all(letters.map((letter) => resolveLetter(site, letter, round < 4)));
      if (letters.length > 0) await run(resolveAll);
      isQuiet = phase === 'done' && !hadReplay && letters.length === 0 && checker.history.length === before;
      if (isQuiet && operator.wantsAudit) {
        await later(5 * MINUTE, () => {});
        await run((site) => readFindings(site, { repair: true }));
        [isQuiet, operator.wantsAudit] = [false, false];
      }
    }
    for (const missed of await service.table.local.readMissed(NAME, Infinity)) {
      world.note('missed events recorded' as never);
      for (const name of checker.namesOf(keyOf(missed.log) as string, missed.from, missed.to))
        checker.reported(name, missed.cause);
    }
    if (service.table.table.missed.size > 0) await run((site) => readFindings(site, { accept: 'simulated' }));
    checker.settled(service.deadLetters.splice(0).map(({ body }) => `the message of ${nameOf(body)}`));
    world.calm = false;
  }

  return operator;
}
