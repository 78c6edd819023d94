import { isPaused, type ReplayJob } from '../../store/subscriptions/admin-store.ts';
import type { Site } from '../target/open-outbox.ts';
import type { Status } from './status-report.ts';

/** As long as the alarm on a stopped sweeper waits. */
const SWEEP_PATIENCE_MS = 5 * 60_000;

/** What the alarms would go off for, as far as the table and the queues show it. */
export function problemsOf(site: Site, facts: Omit<Status, 'stack' | 'outbox' | 'healthy' | 'problems'>): string[] {
  const { dead, deadCopies, oldestPendingAgeMs, sweptAt, inDoubt = [], unsweptShards = 0, subscriptions } = facts;
  const { stuckSagas = 0 } = facts;
  const { pendingAgeAlarmSeconds } = site.outbox;
  const problems = [
    dead > 0 && `${count(dead, 'event is', 'events are')} dead. Run "outbox dead list --relay".`,
    dead === 0 &&
      deadCopies > 0 &&
      `The relay's dead-letter queue holds ${count(deadCopies, 'copy', 'copies')}, but no event is dead. Run "outbox flush".`,
    oldestPendingAgeMs > pendingAgeAlarmSeconds * 1000 &&
      `An event has been pending for over ${pendingAgeAlarmSeconds} seconds. Run "outbox events <key>" to see why.`,
    stuckSagas > 0 &&
      `${count(stuckSagas, 'instance of a saga is', 'instances of sagas are')} stuck. Run "outbox sagas list --stuck".`,
    hasSweeperStopped(site, sweptAt === undefined ? undefined : Date.parse(sweptAt)) &&
      `The sweeper has not run for over ${SWEEP_PATIENCE_MS / 60_000} minutes. Run "outbox doctor".`,
    unsweptShards > 0 &&
      'A writer has more indexShards than the sweeper, which does not see all its events. Run "outbox flush".',
    ...inDoubt.map(
      ({ destination, since }) =>
        `${destination} was deleted while in use, and may have dropped events published from ${since}. Restore it, run "outbox audit --repair", then "outbox flush --dismiss-doubts".`,
    ),
    ...subscriptionProblems(subscriptions),
  ];
  return problems.filter((problem) => typeof problem === 'string');
}

export function subscriptionProblems(subscriptions: Status['subscriptions']): string[] {
  const problems = subscriptions.flatMap(({ name, deadLetters, undelivered, missed, replay }) => [
    deadLetters + undelivered > 0 &&
      `${name} has ${count(deadLetters + undelivered, 'dead letter', 'dead letters')}. Run "outbox dead list --subscription ${name}".`,
    missed > 0 && `${name} has missed ${count(missed, 'event', 'events')}. Run "outbox audit --subscription ${name}".`,
    replay && !replay.running && describeStoppedReplay(name, replay.phase),
  ]);
  return problems.filter((problem) => typeof problem === 'string');
}

export function hasSweeperStopped({ clock, createdAt }: Site, sweptAt: number | undefined): boolean {
  return clock.now() - (sweptAt ?? createdAt) > SWEEP_PATIENCE_MS;
}

export function describeStoppedReplay(name: string, phase: ReplayJob['phase']): string {
  const state = isPaused({ phase }) ? 'is paused by a rebuild' : 'has a replay';
  const remedy =
    phase === 'emptying'
      ? `"outbox replay ${name} --rebuild", or "outbox replay ${name} --cancel" if nothing was deleted`
      : `"outbox replay ${name} --resume"`;
  return `${name} ${state} that stopped half-way. Run ${remedy}.`;
}

function count(amount: number, one: string, many: string): string {
  return `${amount} ${amount === 1 ? one : many}`;
}
