import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { runCommand } from '../../lib/local/dev/user-command.ts';
import { isRunning, scratch } from './terminal.ts';

function run(...words: string[]) {
  const controller = new AbortController();
  const session = { report: vi.fn(), signal: controller.signal, deployed: () => ({ variables: { WANTED: '9' } }) };
  return { ...session, controller, status: runCommand(session, words, { quiet: true }) };
}

test('a command’s status is what a shell would give', async () => {
  expect(await run('sh', '-c', 'exit $WANTED').status).toBe(9);
  expect(await run('sh', '-c', 'kill -s TERM $$').status).toBe(143);
  const missing = run('npm test');
  expect(await missing.status).toBe(127);
  expect(missing.report).toHaveBeenLastCalledWith(expect.stringContaining('sh -c'));
});

test.each([
  ['may tidy up', "'exit 3'", 3],
  ['is killed if it will not end', "''", 137],
])('an interrupted command %s, and what it started ends', async (_, trap, expected) => {
  const file = join(scratch(), 'pid');
  const { controller, status } = run('sh', '-c', `trap ${trap} INT; sleep 600 & echo $! > '${file}'; wait`);
  const pid = () => Number(readFileSync(file, 'utf8'));
  await expect.poll(pid, { timeout: 20_000 }).toBeGreaterThan(0);
  controller.abort('SIGINT');
  expect(await status).toBe(expected);
  await expect.poll(() => isRunning(pid())).toBe(false);
});
