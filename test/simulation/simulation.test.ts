import { execFile } from 'node:child_process';
import { mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { runCommand } from './command.ts';
import { FAULTS, HAPPENINGS } from './faults.ts';
import { simulateRun } from './run.ts';
import { simulate } from './totals.ts';

async function command(args: string[], sabotage = {}) {
  const [out, errors] = [[], []] as string[][];
  const status = await runCommand(
    args,
    { log: (line) => out.push(line), error: (line) => errors.push(line) },
    sabotage,
  );
  return { status, out: out.join('\n'), errors: errors.join('\n') };
}

test('a hundred runs meet every fault and break no guarantee', async () => {
  const { report, seen } = await simulate({ seed: 1, runs: 100, story: 'steady' });
  expect(report).toMatchObject({ runs: 100, lost: 0, reordered: 0, phantom: 0, stuck: 0, doubleApplied: 0 });
  expect(report.events).toBeGreaterThan(10_000);
  expect(Object.keys(seen).sort()).toEqual([...Object.keys(FAULTS), ...HAPPENINGS].sort());
}, 180_000);

test('a seed gives the same history after other runs, and in another process', async () => {
  const other = await simulateRun(8);
  const { history, events } = await simulateRun(7);
  const args = ['test/simulation/main.ts', '--seed', '7', '--runs', '1', '--story', 'steady', '--json', '--history'];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args);
  expect(stderr.trimEnd().split('\n')).toEqual(history);
  expect(JSON.parse(stdout)).toEqual({
    runs: 1,
    events,
    lost: 0,
    reordered: 0,
    phantom: 0,
    stuck: 0,
    doubleApplied: 0,
    silent: 0,
  });
  expect(other.history).not.toEqual(history);
});

test('threads share the runs, and give the same totals', async () => {
  const script = `import { simulate } from './test/simulation/totals.ts';
    console.log(JSON.stringify(await simulate({ seed: 5, runs: 3 }, { threads: 2 })))`;
  const file = join(await mkdtemp(join(tmpdir(), 'threads-')), 'main.mjs');
  await writeFile(file, script.replace('./', `${process.cwd()}/`));
  const { stdout } = await promisify(execFile)(process.execPath, [file]);
  expect(JSON.parse(stdout)).toEqual(await simulate({ seed: 5, runs: 3 }));
});

test('a violation fails the command, which names a seed that fails again alone', async () => {
  const { status, out, errors } = await command(['--seed', '40', '--runs', '3', '--story', 'steady', '--json'], {
    noSweeper: true,
  });
  expect(status).toBe(1);
  expect(JSON.parse(out).stuck).toBeGreaterThan(0);

  const [, finding, replay] = /(Seed .*)\n.*simulate -- (.*)$/.exec(errors) ?? [];
  const again = await command(replay.split(' '), { noSweeper: true });
  expect(again).toMatchObject({ status: 1, errors: expect.stringContaining(finding) });
});

test.each(['--runs 0', '--runs many', '--seed 1.5', '--seed', '--rnus 5', '--story none'])(
  '%s is refused',
  async (args) => {
    const { status, out, errors } = await command(args.split(' '));
    expect({ status, out }).toEqual({ status: 2, out: '' });
    expect(errors.split('\n')[0]).toContain(args.split(' ')[0]);
  },
);
