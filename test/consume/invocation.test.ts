import eventNormalizer from '@middy/event-normalizer';
import { expect, test, vi } from 'vitest';
import { awsError } from '../support/faults.ts';
import { createQueue, uniqueName } from '../support/resources.ts';
import { Noted, newKey } from '../write/fixture.ts';
import { consuming, deliver, message } from './fixture.ts';

const { aws, consumer, appender, append, applied, messages } = await consuming();

test.each([
  ['a rule', (body) => ({ 'detail-type': Noted.type, detail: JSON.parse(body) })],
  ['a pipe', (body) => [message(body)]],
  ['a topic', (body) => ({ Records: [{ EventSource: 'aws:sns', Sns: { Message: body } }] })],
  ['a stream', () => ({ Records: [{ eventSource: 'aws:dynamodb', dynamodb: {} }] })],
  ['a caller that sends the event itself', (body) => JSON.parse(body)],
  ['nothing', () => null],
])('an invocation by %s is refused', async (_, wrap) => {
  const [{ body }] = await messages(newKey(), [1]);
  await expect(appender()(wrap(body), {})).rejects.toMatchObject({
    code: 'INVALID_CONFIG',
    message: expect.stringMatching(/event source/),
  });
});

const revoked = Proxy.revocable({}, {});
revoked.revoke();

test.each([
  ['an object with no prototype', Object.create(null)],
  ['an error whose message is a list', Object.assign(new Error(), { message: ['a', 'b'] })],
  ['an error with no message', Object.assign(new Error(), { message: undefined })],
  ['a symbol', Symbol('no')],
  ['undefined', undefined],
  ['a proxy that refuses every question', revoked.proxy],
])('a handler that throws %s fails its own message, and the hook hears', async (_, thrown) => {
  const [bad, good] = [await messages(newKey(), ['bad']), await messages(newKey(), [1])];
  let heard = 0;
  const handler = consumer({ maxAttempts: 1, onFinalFailure: () => heard++ }).on(Noted, (event, tx) => {
    if (event.data.value === 'bad') throw thrown;
    append(event, tx);
  });
  expect([await deliver(handler.handler(), [...bad, ...good]), heard]).toEqual([bad, 1]);
});

test.each([
  ['raw', (body) => body],
  ['wrapped by SNS', (body) => JSON.stringify({ Type: 'Notification', MessageId: '1', Message: body })],
  ['wrapped by EventBridge', (body) => JSON.stringify({ 'detail-type': Noted.type, detail: JSON.parse(body) })],
])("a message works after middy's event normalizer has parsed it, %s", async (_, wrap) => {
  const key = newKey();
  const [{ body }] = await messages(key, [1]);
  const record = { ...message(wrap(body)), eventSource: 'aws:sqs' };
  expect([await deliver(appender().use(eventNormalizer()), [record]), await applied(key)]).toEqual([[], [1]]);
});

test.each([
  [{ readlog: false }, 'Did you mean readLog'],
  [{ startAt: 'begining' }, 'creation or beginning'],
  [{ readLog: 'false' }, 'true or false'],
  [{ retry: { delayMs: 5 } }, 'no option "delayMs"'],
])('the option %o is refused', (options, text) => {
  expect(() => consumer(options)).toThrow(text);
});

test('a variable that is neither of its values is refused', async ({ onTestFinished }) => {
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('OUTBOX_READ_LOG', 'no');
  await expect(deliver(appender(), [])).rejects.toThrow('OUTBOX_READ_LOG is "no"');
});

const ofEvents = ({ input }) => JSON.stringify(input).includes('"e#');

test.each([
  ['BatchGetItem', ofEvents, 'x'],
  ['Query', ofEvents, 'x'],
  ['GetQueueAttributes', () => true, 'x'],
  ['GetObject', () => true, 'x'.repeat(300_000)],
])('a failed %s reaches the hook as an OutboxError', async (operation, isMeant, value) => {
  const [, second] = await messages(newKey(), [value, value]);
  const onFinalFailure = vi.fn();
  const queueUrl = aws.endpoint + new URL((await createQueue()).url).pathname;
  aws.on(operation, (call) => (isMeant(call) ? awsError('InvalidAccessKeyId', 'No', 400)(call) : undefined));
  await deliver(appender({ subscription: uniqueName('coded'), queueUrl, maxAttempts: 1, onFinalFailure }), [second]);
  expect(onFinalFailure.mock.calls[0][0].error).toMatchObject({ name: 'OutboxError', code: 'UNAVAILABLE' });
});
