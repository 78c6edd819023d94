import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type Command, Option } from 'commander';
import type { ReplayReport, ReplayRequest } from '../../operations/index.ts';
import { assertCanAsk, confirm, note, untilInterrupted, withProgress } from '../terminal.ts';
import { FOUND_A_PROBLEM, invocationOf, operatorCommand } from './command.ts';
import { parseTime } from './time.ts';
import { count, moment } from './words.ts';

interface Options extends Pick<ReplayRequest, 'since' | 'key' | 'resume' | 'dryRun'> {
  readonly subscription?: string;
  readonly rebuild?: boolean;
  readonly exec?: string;
  readonly cancel?: boolean;
  readonly yes?: boolean;
}

const HELP = `
The handlers run again: their writes are applied again, and the events that they
emit are emitted again. No other subscription is sent the replayed events.

--rebuild pauses the subscription, lets you empty its projection, and then replays
the whole log. Events that arrive meanwhile are applied once, in their place.

Exit code: 0 once the events are queued, 1 when you decline, 2 on an error.

Examples:
  outbox replay search --since 2h --dry-run
  outbox replay search --key order/42
  outbox replay search --rebuild
  outbox replay search --rebuild --exec "node scripts/empty-search.js" --yes
  outbox replay search --resume`;

export function replayCommand(): Command {
  return operatorCommand('replay', 'have one subscription handle retained events again', HELP)
    .argument('[subscription]', "the subscription's name")
    .option('-s, --subscription <name>', 'the same, as a flag')
    .option('--since <time>', 'only events since: 2h, a date or an ISO timestamp', (text) => parseTime(text))
    .option('-k, --key <key>', 'only this key')
    .option('--rebuild', 'pause while the projection is emptied, then replay everything')
    .addOption(
      new Option('--exec <command>', 'for --rebuild: the shell command that empties it').implies({ rebuild: true }),
    )
    .option('--resume', 'go on with a replay that stopped half-way')
    .addOption(
      new Option('--cancel', 'end a replay that stopped half-way').conflicts([
        'since',
        'key',
        'rebuild',
        'resume',
        'dryRun',
      ]),
    )
    .option('-n, --dry-run', 'count the events, and change nothing')
    .option('-y, --yes', 'do not ask')
    .action(runReplay);
}

async function runReplay(argument: string | undefined, options: Options, command: Command): Promise<void> {
  const { subscription = argument, since, key, resume, rebuild, exec, cancel, dryRun, yes } = options;
  if (subscription === undefined || subscription !== (argument ?? subscription)) {
    throw new Error('Name one subscription. "outbox status" lists them.');
  }
  if (exec?.trim() === '') throw new Error('--exec is empty. Give the command that empties the projection.');
  const mustAsk = !dryRun && !yes && !resume && !cancel;
  if (mustAsk) assertCanAsk('Add --yes to replay, or --dry-run to count the events.');
  if (rebuild && !exec && !dryRun) assertCanAsk('Give the command that empties the projection in --exec.');

  const { operations, report, advise } = await invocationOf(command);
  const empty = rebuild ? (): Promise<void> => (exec ? runShell(exec) : waitForOperator()) : undefined;
  const replay = (counting: boolean): Promise<ReplayReport> =>
    withProgress((show) => {
      const onProgress: ReplayRequest['onProgress'] = ({ step, events }) => {
        if (step === 'pausing')
          show("Paused. Waiting out the function's timeout, for handlers that are running.", true);
        else if (step !== 'emptying') show(`${counting ? 'counting' : step}: ${count(events, 'event')}`);
      };
      const request = { subscription, since, key, resume, empty, onProgress };
      if (counting) return operations.replay({ ...request, dryRun: true });
      return untilInterrupted((signal) => operations[cancel ? 'cancelReplay' : 'replay']({ ...request, signal }));
    });
  const scopeOf = (result: ReplayReport): string =>
    `${count(result.events, 'event')}${key ? ` of ${key}` : ''}${since ? ` since ${moment(since.toISOString())}` : ''} to ${result.subscription}`;

  if (mustAsk) {
    const plan = await replay(true);
    note(partial(plan));
    const question = rebuild ? 'Pause, have the projection emptied, and replay' : 'Replay';
    if (
      (plan.events > 0 || rebuild) &&
      !(await confirm(`${question} ${scopeOf(plan)}? Its handlers will run again.`))
    ) {
      process.exitCode = FOUND_A_PROBLEM;
      return note(['Nothing was replayed.']);
    }
    if (plan.events === 0 && !rebuild) return report(plan, () => ['No retained event matches.']);
  }
  const result = await replay(dryRun === true);
  report(result, () => {
    if (cancel) return [`The replay is cancelled, and ${result.subscription} is running.`];
    if (dryRun) return [`Would send ${scopeOf(result)}.`, ...partial(result)];
    return [`Sent ${scopeOf(result)}. ${advise('"outbox status" shows its queue draining.')}`, ...partial(result)];
  });
}

function partial({ partialKeys }: ReplayReport): string[] {
  return partialKeys ? [`The first events of ${count(partialKeys, 'key')} have expired, and are left out.`] : [];
}

async function waitForOperator(): Promise<void> {
  if (!(await confirm('Empty the projection now. Is it empty?'))) throw new Error('The projection was not emptied');
}

/** Its output goes to standard error, which leaves standard output to `--json`. */
async function runShell(command: string): Promise<void> {
  const [code, signal] = await once(spawn(command, { shell: true, stdio: ['inherit', 2, 2] }), 'exit');
  if (code !== 0) throw new Error(`The --exec command ended with ${code ?? signal}`);
}
