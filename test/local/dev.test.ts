import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { isHealthy } from '../../lib/local/emulator/health.ts';
import { ENTRY } from '../cli/outbox.ts';
import { write } from '../package/project.ts';
import { familyOf, isRunning, ownEmulator, scratch, terminal } from './terminal.ts';

// Nothing here gets as far as a deploy. test/package/dev.test.ts has the rest.
const DEV = `'${process.execPath}' '${ENTRY}' dev --port 0`;

function start(line: string, { app, env }: { app?: string; env?: object } = {}) {
  const cwd = scratch();
  if (app) writeFileSync(join(cwd, 'cdk.json'), JSON.stringify({ app }));
  const running = terminal('/bin/sh', ['-c', line], { cwd, env: { ...process.env, TMPDIR: scratch(), ...env } });
  onTestFinished(() => void running.close());
  return { ...running, cwd };
}

describe('outbox dev gives the remedy', () => {
  test.each([
    ['', 'There is no cdk.json .* give --app'],
    ['--profile work', 'never uses an AWS account'],
    ['--region mars', 'no AWS region'],
    ['--context stage', 'Give name=value'],
  ])('for `outbox dev %s` outside a project', async (flags, message) => {
    const { code, stderr } = await start(`${DEV} ${flags}`).ended;
    expect([code, stderr]).toEqual([2, expect.stringMatching(new RegExp(`^error: .*${message}.*\n$`))]);
  });

  test('when there is no Python', async () => {
    const { code, stderr } = await start(DEV, { app: 'true', env: { ...ownEmulator(), PATH: scratch(), PYTHON: '' } })
      .ended;
    expect([code, stderr]).toEqual([2, expect.stringMatching(/^error: .*needs Python 3.10.*Install it.*\n$/)]);
  });

  test('when the endpoint is not on this machine', async () => {
    const { code, stderr } = await start(DEV, { app: 'true', env: { AWS_ENDPOINT_URL: 'https://emulator.invalid' } })
      .ended;
    expect([code, stderr]).toEqual([2, expect.stringContaining('only to this machine')]);
  });

  test('when the stacks are for two accounts, or --only names none of them', async () => {
    const assembly = scratch();
    const stack = (account: string) => ({
      type: 'aws:cloudformation:stack',
      environment: `aws://${account.repeat(12)}/eu-west-1`,
      properties: { templateFile: 'template.json' },
    });
    write(assembly, 'template.json', { Resources: {} });
    write(assembly, 'manifest.json', { version: '36.0.0', artifacts: { Dev: stack('1'), Live: stack('2') } });
    const [both, none] = await Promise.all(
      ['', '--only Test'].map((flags) => start(`${DEV} ${flags}`, { app: `cp '${assembly}'/* "$CDK_OUTDIR"` }).ended),
    );
    expect(both).toMatchObject({ code: 2, stderr: expect.stringMatching(/Live is for 2{12}\/eu-west-1.*--only/) });
    expect(none).toMatchObject({ code: 2, stderr: expect.stringContaining('The app has: Dev, Live.') });
  });

  test('when the synth fails, and then runs no command and leaves a LocalStack running', async () => {
    const app = 'printf "keys: $AWS_ACCESS_KEY_ID$AWS_PROFILE\\n\\033]0;title\\007 \\010broken\\n" >&2; exit 1';
    const dev = start(`${DEV} -- touch ran`, { app, env: { AWS_PROFILE: 'work', AWS_ACCESS_KEY_ID: 'mine' } });
    const { code, stdout, stderr } = await dev.ended;
    expect([code, stdout, existsSync(join(dev.cwd, 'ran'))]).toEqual([2, '', false]);
    expect(stderr).toContain(`${process.env.AWS_ENDPOINT_URL} (from AWS_ENDPOINT_URL)`);
    expect(stderr).toMatch(/^error: The app did not synthesize.*npx cdk synth.*^keys: test$.*\\u0008broken/ms);
    expect(stderr).not.toMatch(/[^\P{Cc}\n]/u);
    expect(await isHealthy(process.env.AWS_ENDPOINT_URL)).toBe(true);
  });
});

describe('outbox dev leaves no process', () => {
  const app = 'echo $$ > started; exec sleep 600';

  test.each([
    ['SIGTERM', `exec ${DEV}`, 'SIGTERM', 143],
    ['SIGKILL', `exec ${DEV}`, 'SIGKILL', null],
    ['its parent is killed', `${DEV}; true`, 'SIGKILL', null],
    ['npx is killed, though the shell in between lives on', `exec npx --no -c "${DEV}; true"`, 'SIGKILL', null],
  ] as const)('after %s', async (_, line, signal, status) => {
    const dev = start(line, { app, env: ownEmulator() });
    const started = () => Number(readFileSync(join(dev.cwd, 'started'), 'utf8'));
    await expect.poll(started, { timeout: 45_000 }).toBeGreaterThan(0);
    const family = familyOf(dev.child.pid);
    expect(family).toContain(started());
    dev.child.kill(signal);
    await expect.poll(() => family.filter(isRunning), { timeout: 20_000 }).toEqual([]);
    expect((await dev.ended).code).toBe(status);
  });

  test('after its reader has gone', async () => {
    const dev = start(`exec ${DEV}`, { app, env: ownEmulator() });
    await dev.shows(/Starting/);
    dev.child.stdout.destroy();
    await expect.poll(() => familyOf(dev.child.pid).length, { interval: 10, timeout: 20_000 }).toBeGreaterThan(1);
    const family = familyOf(dev.child.pid);
    expect(await dev.ended).toMatchObject({ code: 129, stderr: '' });
    expect(family.filter(isRunning)).toEqual([]);
  });
});
