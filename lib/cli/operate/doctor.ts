import type { Command } from 'commander';
import { table } from '../terminal.ts';
import { FOUND_A_PROBLEM, invocationOf, operatorCommand } from './command.ts';
import { count, paragraphs } from './words.ts';

const HELP = `
It changes nothing. A check that AWS does not let an operator make is marked "?", with the reason, and does not fail.

Exit code: 0 when every check passes, 1 when one fails, 2 on an error.

Examples:
  outbox doctor --stack Orders
  outbox doctor --json`;

export function doctorCommand(): Command {
  return operatorCommand(
    'doctor',
    'check the live wiring: mappings, destinations, dead-letter queues, TTL',
    HELP,
  ).action(async (_options, command: Command) => {
    const { operations, report, advise } = await invocationOf(command);
    const diagnosis = await operations.doctor();
    const { checks } = diagnosis;
    const failed = checks.filter(({ ok }) => !ok);
    const unmade = checks.filter(({ unchecked }) => unchecked).length;
    report(diagnosis, () =>
      paragraphs(
        table(
          ['', '', ''],
          checks.map(({ ok, unchecked, subject, name }) => [unchecked ? '?' : ok ? 'ok' : 'FAIL', subject, name]),
        ),
        failed.map(({ subject, name, problem = '' }) => `${subject} (${name}): ${advise(problem)}`),
        checks.flatMap(({ subject, name, note }) => (note ? `${subject} (${name}): ${note}` : [])),
        [
          `${failed.length} of ${count(checks.length, 'check')} failed${unmade > 0 ? `, and ${unmade} could not be made` : ''}.`,
        ],
      ),
    );
    if (!diagnosis.healthy) process.exitCode = FOUND_A_PROBLEM;
  });
}
