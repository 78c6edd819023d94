import { setTimeout as delay } from 'node:timers/promises';
import type { Command } from 'commander';
import type { Status } from '../../operations/index.ts';
import { note, print, table, untilInterrupted } from '../terminal.ts';
import { FOUND_A_PROBLEM, type Invocation, invocationOf, operatorCommand, parseCount } from './command.ts';
import { age, count, duration, moment, paragraphs } from './words.ts';

const DEFAULT_WATCH_SECONDS = 5;
const MAX_WATCH_SECONDS = 86_400;
const CLEAR_SCREEN = '\x1b[H\x1b[2J';

const HELP = `
Exit code: 0 when healthy, 1 when not, 2 on an error.

Examples:
  outbox status --stack Orders
  outbox status --watch
  outbox status --json`;

export function statusCommand(): Command {
  return operatorCommand('status', "show the backlog, dead events and each subscription's queues", HELP)
    .option('-w, --watch [seconds]', `show it again until Ctrl-C (default: every ${DEFAULT_WATCH_SECONDS})`, parseCount)
    .action(async ({ watch }: { watch?: number | true }, command: Command) => {
      const invocation = await invocationOf(command);
      const status = await invocation.operations.status();
      if (watch) return keepWatching(invocation, status, watch === true ? DEFAULT_WATCH_SECONDS : watch);
      invocation.report(status, () => describe(status, invocation));
      if (!status.healthy) process.exitCode = FOUND_A_PROBLEM;
    });
}

function keepWatching(invocation: Invocation, first: Status, seconds: number): Promise<void> {
  const show = (status: Status): void => {
    process.exitCode = status.healthy ? 0 : FOUND_A_PROBLEM;
    if (!invocation.json && process.stdout.isTTY) process.stdout.write(CLEAR_SCREEN);
    print(
      invocation.json
        ? [JSON.stringify(status)]
        : [moment(new Date().toISOString()), ...describe(status, invocation), ''],
    );
  };
  return untilInterrupted(async (signal) => {
    show(first);
    while (await delay(Math.min(seconds, MAX_WATCH_SECONDS) * 1000, true, { signal }).catch(() => false)) {
      // An outage is when it is being watched, so one failed look does not end it.
      await invocation.operations.status().then(show, (error: Error) => note([`error: ${error.message}`]));
    }
  });
}

function describe(status: Status, { advise }: Invocation): string[] {
  const { pending, dead, sweptAt, oldestPending, subscriptions } = status;
  const atLeast = (amount: number): string => `${amount}${status.capped && amount > 0 ? '+' : ''}`;
  return paragraphs(
    [
      `${status.stack}/${status.outbox} is ${status.healthy ? 'healthy.' : 'NOT healthy:'}`,
      ...status.problems.map((problem) => `- ${advise(problem)}`),
    ],
    table(
      ['PENDING', 'OLDEST', 'DEAD', 'LAST SWEEP'],
      status.inboxes?.includes(status.outbox)
        ? []
        : [
            [
              atLeast(pending),
              pending ? duration(status.oldestPendingAgeMs) : '-',
              atLeast(dead),
              sweptAt ? `${age(sweptAt)} ago` : 'never',
            ],
          ],
    ),
    table(
      ['OLDEST PENDING KEY', 'SEQ', 'OR ID', 'TYPE', 'AGE', 'ATTEMPTS', 'ERROR'],
      oldestPending.map(({ key, sequence, id, type, committedAt, attempts, error }) => [
        ...[key ?? '(no key)', sequence, key === undefined ? id : undefined],
        ...[type, age(committedAt), attempts, error],
      ]),
    ),
    table(
      ['SUBSCRIPTION', 'WAITING', 'IN FLIGHT', 'DEAD LETTERS', 'UNDELIVERED', 'MISSED', 'NOTE'],
      subscriptions.map((one) => [
        one.name,
        one.waiting,
        one.inFlight,
        one.deadLetters,
        one.undelivered,
        one.missed || undefined,
        noteOn(one),
      ]),
    ),
  );
}

function noteOn({ replay, backfilling, waitingKeys }: Status['subscriptions'][number]): string | undefined {
  if (waitingKeys) return `early events on ${count(waitingKeys, 'key')}`;
  if (!replay) return backfilling ? 'backfilling' : undefined;
  return `${replay.paused ? 'paused, ' : ''}replay ${replay.running ? 'running' : 'stopped'}`;
}
