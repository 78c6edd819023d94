import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../../lib/local/paths.ts';
import { parseListeners } from '../../scripts/contained/listeners.ts';

const contained = (code) =>
  spawnSync(process.execPath, [join(ROOT, 'scripts/contained/main.ts'), '-e', code], { encoding: 'utf8' });
const onLinux = test.runIf(process.platform === 'linux');

test.each([
  ['tcp', '0100007F', true],
  ['tcp', '00000000', false],
  ['tcp', '7F00A8C0', false],
  ['tcp6', `${'0'.repeat(24)}01000000`, true],
  ['tcp6', `${'0'.repeat(16)}FFFF00000100007F`, true],
  ['tcp6', '0'.repeat(32), false],
])('of a %s listener on %s, being on loopback is %s', (protocol, address, onLoopback) => {
  const row = (state) =>
    `   0: ${address}:1F90 00000000:0000 ${state} 00000000:00000000 00:00000000 00000000 0 0 4242 1`;
  expect(parseListeners(protocol, [row('0A'), row('01')].join('\n'))).toEqual([
    { inode: '4242', protocol, port: 8080, onLoopback },
  ]);
});

onLinux("a contained run sees its listener, and keeps the command's status", () => {
  const code = `require('net').createServer().listen(0, '127.0.0.1', () => setTimeout(process.exit, 3000, 7))`;
  expect(contained(code)).toMatchObject({ status: 7, stdout: expect.stringContaining('All 1 listeners') });
});

onLinux('a contained run fails if a process outlives it', () => {
  const leave = `require('child_process').spawn('sleep', ['60'], { detached: true, stdio: 'ignore' }).unref()`;
  expect(contained(`${leave}; setTimeout(() => {}, 3000)`)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^sleep \(\d+\) was left running/),
  });
});
