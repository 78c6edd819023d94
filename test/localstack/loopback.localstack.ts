import { expect, test } from 'vitest';
import { run } from '../../lib/local/child-process.ts';
import { makeScratch } from '../../lib/local/scratch.ts';
import { readLines } from '../support/json-lines.ts';
import { findPython } from './python.ts';

// `sys.audit` only announces a call, so no socket is opened.
const ANNOUNCE = `
import sys, loopback
for host in ("127.0.0.1", "0.0.0.0", "127.0.0.1.example"):
    for event in (("socket.bind", None, (host, 1)), ("socket.connect", None, (host, 1)), ("socket.getaddrinfo", host)):
        try: sys.audit(*event)
        except PermissionError: print(host)
`;

test("LocalStack's guard refuses and notes any address but loopback", async () => {
  await using scratch = await makeScratch('guard');
  const env = { ...process.env, REFUSED_FILE: `${scratch.path}/refused` };
  const printed = await run((await findPython()).command, ['-B', '-c', ANNOUNCE], { cwd: import.meta.dirname, env });
  expect(printed).toBe('0.0.0.0\n'.repeat(3) + '127.0.0.1.example\n'.repeat(3));
  expect(readLines(scratch.path, 'refused')).toHaveLength(6);
});
