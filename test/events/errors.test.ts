import { runInNewContext } from 'node:vm';
import { OutboxError } from 'dynamodb-outbox';
import { expect, test } from 'vitest';
import { describeError } from '../../lib/events/errors.ts';

const refuse = () => {
  throw new Error('Do not ask.');
};
const revoked = Proxy.revocable({}, {});
revoked.revoke();
const errorWith = (fields) => Object.assign(new Error(), fields);

test.each([
  ['an error', () => new Error('No stock'), 'No stock'],
  ['an error with a code', () => errorWith({ code: 'EPIPE', message: 'Broken' }), 'EPIPE: Broken'],
  ["another realm's error", () => runInNewContext('new TypeError("No")'), 'TypeError: No'],
  ['an object with a message', () => ({ message: 'No', card: '4242' }), 'No'],
  ['an object with no prototype', () => Object.create(null), 'Error with no message'],
  ['a list for a message', () => errorWith({ message: ['too short', { card: '4242' }, 'odd'] }), 'too short; odd'],
  ['no message', () => errorWith({ name: 'Refused', message: undefined }), 'Refused with no message'],
  [
    'a getter that throws',
    () => Object.defineProperty(new Error(), 'message', { get: refuse }),
    'Error with no message',
  ],
  ['a proxy that throws', () => new Proxy({}, { get: refuse, has: refuse }), 'Error with no message'],
  ['a revoked proxy', () => revoked.proxy, 'Error with no message'],
  ['a symbol', () => Symbol('no'), 'Symbol(no)'],
  ['nothing', () => undefined, 'undefined'],
])('%s is described', (_, thrown, line) => {
  expect(describeError(thrown())).toBe(line);
  expect(thrown() instanceof OutboxError).toBe(false);
});
