import type { Command } from 'commander';
import type { AuditFinding, AuditReport, AuditRequest } from '../../operations/index.ts';
import { type Cell, table, untilInterrupted, withProgress } from '../terminal.ts';
import { FOUND_A_PROBLEM, type Invocation, invocationOf, operatorCommand } from './command.ts';
import { parseTime } from './time.ts';
import { count, moment, paragraphs } from './words.ts';

type Options = Omit<AuditRequest, 'onFinding' | 'onProgress' | 'signal'>;

const HELP = `
It scans the table, and compares the log with each subscription's positions.
An event is "unapplied" if the subscription can still be sent it, "passed" if later
events of its key have gone ahead, and "expired" if the log no longer holds it.

Exit code: 0 when it finds nothing, 1 when it finds something, 2 on an error.

Examples:
  outbox audit
  outbox audit --subscription billing --since 2h --until now
  outbox audit --repair
  outbox audit --accept "made up by hand"
  outbox audit --resume`;

export function auditCommand(): Command {
  return operatorCommand('audit', 'list what was published and never applied, and queue it', HELP)
    .option('-s, --subscription <name>', 'only this subscription')
    .option('--since <time>', 'only events published since: 2h, a date or an ISO timestamp', (text) => parseTime(text))
    .option('--until <time>', 'only events published until then (default: 5m)', (text) => parseTime(text))
    .option('--repair', 'queue the unapplied events')
    .option('--accept <reason>', 'give up the passed and the expired events, and store why')
    .option('--resume', 'go on with an audit that stopped half-way')
    .option('-n, --dry-run', 'show what would be done, and change nothing')
    .action(async ({ subscription, since, until, repair, accept, resume, dryRun }: Options, command: Command) => {
      const invocation = await invocationOf(command);
      const result = await withProgress((show) =>
        untilInterrupted((signal) =>
          invocation.operations.audit({
            ...{ subscription, since, until, repair, accept, resume, dryRun, signal },
            onProgress: ({ keys, events }) => show(`compared ${count(keys, 'key')}, found ${count(events, 'event')}`),
          }),
        ),
      );
      invocation.report(result, () => describe(result, invocation));
      if (result.events > 0) process.exitCode = FOUND_A_PROBLEM;
    });
}

function describe(result: AuditReport, { advise }: Invocation): string[] {
  const { dryRun, until, keys, events, queued, accepted, findings, truncated } = result;
  const scope = `${count(keys, 'key')}, up to ${moment(until)}`;
  if (events === 0) return [`Nothing is missing in ${scope}.`];
  const has = (...problems: AuditFinding['problem'][]): boolean =>
    findings.some(({ problem }) => problems.includes(problem));
  const lines = [
    truncated && 'There are more findings than are shown.',
    `${count(events, 'event')} of ${scope}, ${events === 1 ? 'was' : 'were'} published and never applied.`,
    queued > 0 && `${dryRun ? 'Would queue' : 'Queued'} ${count(queued, 'event')}.`,
    accepted > 0 && `${dryRun ? 'Would give' : 'Gave'} up ${count(accepted, 'event')}.`,
    queued === 0 && has('unapplied') && advise('"outbox audit --repair" queues the unapplied ones.'),
    accepted === 0 &&
      has('passed', 'expired') &&
      advise('Replay the keys of passed ones, or make up for them by hand. Then run "outbox audit --accept <reason>".'),
  ];
  return paragraphs(
    table(['SUBSCRIPTION', 'KEY', 'SEQ', 'EVENTS', 'PROBLEM', 'FIRST TYPE', 'FIRST ID'], findings.map(toRow)),
    lines.filter((line) => typeof line === 'string'),
  );
}

function toRow({ subscription, key, from, to, count: amount, problem, events: [first] }: AuditFinding): Cell[] {
  const sequences = key === undefined ? undefined : from === to ? from : `${from}-${to}`;
  return [subscription, key ?? '(no key)', sequences, amount, problem, first?.type, first?.id];
}
