import { Command } from 'commander';
import type { ReleaseRequest, Wait, WaitQuery } from '../../operations/index.ts';
import { assertCanAsk, confirm, note, table } from '../terminal.ts';
import { FOUND_A_PROBLEM, invocationOf, operatorCommand, parseCount } from './command.ts';
import { age, count, moment, paragraphs } from './words.ts';

const LIST_HELP = `
Each row is the first event that waits on one key. A missing event that is among the
subscription's dead letters needs a redrive or a skip, and no release.

Examples:
  outbox waits list
  outbox waits list --subscription shipping --key order/42`;

const RELEASE_HELP = `
The key goes on without the events that are missing. One that comes after all is a dead letter.

Exit code: 0, or 1 when nothing waits or you decline, or 2 on an error.

Examples:
  outbox waits release --key order/42 --reason "lost in the outage; entered by hand"
  outbox waits release --all --subscription shipping --reason "routed only since Monday" --dry-run`;

const filtered = (command: Command): Command =>
  command.option('-s, --subscription <name>', "only this subscription's").option('-k, --key <key>', 'only this key');

export function waitsCommand(): Command {
  const list = filtered(operatorCommand('list', 'list the keys on which events wait, the longest first', LIST_HELP))
    .option('--limit <count>', 'the most to list (default: 50)', parseCount)
    .action(async ({ subscription, key, limit }: WaitQuery, command: Command) => {
      const { operations, report } = await invocationOf(command);
      const page = await operations.listWaits({ subscription, key, limit });
      const summary = page.more
        ? 'There are more. Raise --limit.'
        : `Events wait on ${count(page.waits.length, 'key')}.`;
      report(page, () => paragraphs(describe(page.waits), [summary]));
    });

  const release = filtered(operatorCommand('release', 'go on without the events that are missing', RELEASE_HELP))
    .option('--all', 'every key that matches')
    .requiredOption('--reason <why>', 'stored with each key')
    .option('-n, --dry-run', 'say what would happen, and change nothing')
    .option('-y, --yes', 'do not ask first')
    .action(async (options: ReleaseRequest & { yes?: boolean }, command: Command) => {
      const { subscription, key, all, reason, dryRun, yes } = options;
      const { operations, report } = await invocationOf(command);
      const request = { subscription, key, all, reason };
      let result = await operations.releaseWaits({ ...request, dryRun: dryRun || !yes });
      const { waits: confirmed } = result;
      if (!dryRun && !yes && confirmed.length > 0) {
        assertCanAsk('Add --yes to release, or --dry-run to see what would happen.');
        note(describe(confirmed));
        const isSure = await confirm(`Let ${count(confirmed.length, 'key')} go on without what is missing?`);
        result = await operations.releaseWaits({ ...request, confirmed: isSure ? confirmed : [] });
      }
      const summary = `${dryRun ? 'Would release' : 'Released'} ${count(result.waits.length, 'key')}.`;
      report(result, () => paragraphs(describe(result.waits), [summary]));
      if (result.waits.length === 0) process.exitCode = FOUND_A_PROBLEM;
    });

  return new Command('waits')
    .description("list and release an inbox's events that wait for earlier ones")
    .addCommand(list)
    .addCommand(release);
}

function describe(waits: readonly Wait[]): string[] {
  return table(
    ['SUBSCRIPTION', 'KEY', 'SOURCE', 'SEQ', 'WAITS FOR', 'AGE', 'EVENTS', 'NOTE'],
    waits.map(({ subscription, key, source, sequence, missing, since, events, full, goesOnAt }) => [
      ...[subscription, key, source, sequence],
      missing.map((each) => `${each.sequence} (${each.type ?? 'any type'})`).join(', ') || 'nothing',
      ...[age(since), events, full ? 'full' : goesOnAt && `goes on at ${moment(goesOnAt)}`],
    ]),
  );
}
