import { Command, Option } from 'commander';
import type { Operations, SagaPage, SagaQuery, SagaReport } from '../../operations/index.ts';
import { assertCanAsk, confirm, jsonLines, table } from '../terminal.ts';
import { FOUND_A_PROBLEM, type Invocation, invocationOf, operatorCommand, parseCount } from './command.ts';
import { age, count, moment, paragraphs } from './words.ts';

const LIST_HELP = `
It lists the instances that have not ended, the stuck ones first.

Examples:
  outbox sagas list --stuck
  outbox sagas list shop.gift --ended`;

const SHOW_HELP = `
The state is made of event data, so mind where you paste it.

Example:
  outbox sagas show shop.gift 7c9e6679-7425-40de-944b-e07fc1f90ae7`;

const RETRY_HELP = `
The undo that failed is sent again with all its attempts, and the others follow in order. For an
instance whose timer never came, it sends the timer again.

Example:
  outbox sagas retry shop.gift 7c9e6679-7425-40de-944b-e07fc1f90ae7`;

const CLOSE_HELP = `
Nothing more is sent or undone: what the instance has left undone is yours to finish. It emits the
outcome "closed", with your reason.

Exit code: 0, or 1 when you decline, or 2 on an error.

Example:
  outbox sagas close shop.gift 7c9e6679-7425-40de-944b-e07fc1f90ae7 --reason "refunded by hand"`;

interface Flags extends Pick<SagaQuery, 'limit' | 'cursor'> {
  readonly stuck?: boolean;
  readonly ended?: boolean;
  readonly dryRun?: boolean;
  readonly yes?: boolean;
  readonly reason: string;
}

export function sagasCommand(): Command {
  const onInstance = (name: string, description: string, help: string): Command =>
    operatorCommand(name, description, help)
      .argument('<saga>', "the saga's name")
      .argument('<id>', "the instance's id");

  const list = operatorCommand('list', "list instances, with each one's step, age and reason", LIST_HELP)
    .argument('[saga]', 'only this saga')
    .addOption(new Option('--stuck', 'only those that need an operator').conflicts('ended'))
    .option('--ended', 'those that have ended and not expired, the latest first')
    .option('--limit <count>', 'the most to list (default: 50)', parseCount)
    .option('--cursor <cursor>', 'go on from the page that printed this')
    .action(async (saga: string | undefined, { stuck, ended, limit, cursor }: Flags, command: Command) => {
      const invocation = await invocationOf(command);
      const status = stuck ? 'stuck' : ended ? 'ended' : 'open';
      const page = await invocation.operations.listSagas({ saga, status, limit, cursor });
      invocation.report(page, () => describePage(page, status, invocation));
    });

  const show = onInstance('show', "show an instance's history and state", SHOW_HELP).action(
    async (saga: string, id: string, _flags: Flags, command: Command) => {
      const invocation = await invocationOf(command);
      const instance = await invocation.operations.showSaga({ saga, id });
      invocation.report(instance, () => describeInstance(instance, invocation));
    },
  );

  const retry = onInstance('retry', 'have a stuck instance go on where it stopped', RETRY_HELP)
    .option('-n, --dry-run', 'say what would happen, and change nothing')
    .action(async (saga: string, id: string, { dryRun }: Flags, command: Command) => {
      const { operations, report } = await invocationOf(command);
      const result = await operations.retrySaga({ saga, id, dryRun });
      report(result, () => [describeRetry(result)]);
    });

  const close = onInstance('close', 'end an instance where it stands', CLOSE_HELP)
    .requiredOption('--reason <why>', 'stored with the instance, and emitted with its outcome')
    .option('-n, --dry-run', 'say what would happen, and change nothing')
    .option('-y, --yes', 'do not ask first')
    .action(async (saga: string, id: string, { reason, dryRun, yes }: Flags, command: Command) => {
      const { operations, report } = await invocationOf(command);
      const { status, toUndo } = await operations.showSaga({ saga, id });
      const left = toUndo.length > 0 ? ` That leaves you to undo: ${toUndo.join(', ')}.` : '';
      if (!dryRun && !yes) assertCanAsk('Add --yes to close it, or --dry-run to see what would happen.');
      if (!dryRun && !yes && !(await confirm(`Close ${saga} ${id}, which is ${status}?${left}`))) {
        process.exitCode = FOUND_A_PROBLEM;
        return;
      }
      const result = await operations.closeSaga({ saga, id, reason, dryRun });
      report(result, () => [`${saga} ${id} ${dryRun ? 'would be' : 'is'} closed.${left}`]);
    });

  const sagas = new Command('sagas').description('look at sagas, and retry or close stuck instances');
  return [list, show, retry, close].reduce((parent, child) => parent.addCommand(child), sagas);
}

function describePage({ instances, cursor }: SagaPage, status: string, { advise }: Invocation): string[] {
  const rows = instances.map((one) => [one.saga, one.id, one.status, one.step, age(one.startedAt), one.reason]);
  const summary = `${count(instances.length, `${status} instance`)}. ${advise('See one with "outbox sagas show <saga> <id>".')}`;
  return paragraphs(table(['SAGA', 'ID', 'STATUS', 'STEP', 'AGE', 'REASON'], rows), [
    instances.length > 0 ? summary : `No ${status} instances${cursor ? ' so far' : ''}.`,
    ...(cursor ? [`For the next page, add --cursor ${cursor}`] : []),
  ]);
}

function describeInstance(instance: Awaited<ReturnType<Operations['showSaga']>>, { advise }: Invocation): string[] {
  const { saga, id, status, startedAt, endedAt, history, state } = instance;
  const facts = Object.entries({
    Step: instance.step,
    Reason: instance.reason,
    Problem: instance.problem,
    'To undo': instance.toUndo.join(', '),
    'Early replies': instance.earlyReplies.map(({ type }) => type).join(', '),
    Started: `${moment(startedAt)}, ${age(startedAt)} ago`,
    Ended: endedAt && moment(endedAt),
    Correlation: instance.correlationId,
  }).filter(([, value]) => value);
  const remedy = 'Once the cause is fixed, run "outbox sagas retry <saga> <id>". Or finish it by hand, and close it.';
  return paragraphs(
    [`${saga} ${id} is ${status}.`, ...table(['', ''], facts)],
    table(
      ['TIME', 'WHAT', 'STEP', 'DETAIL'],
      history.map(({ at, what, step, detail }) => [moment(at), what, step, detail]),
    ),
    state === undefined ? [] : ['State', ...jsonLines(state)],
    status === 'stuck' ? [advise(remedy)] : [],
  );
}

function describeRetry({ dryRun, instance: { saga, id, status, step } }: SagaReport): string {
  const place = step === undefined ? '' : ` ${status === 'undoing' ? 'with the undo of' : 'at'} ${step}`;
  return `${saga} ${id} ${dryRun ? 'would go' : 'goes'} on${place}.`;
}
