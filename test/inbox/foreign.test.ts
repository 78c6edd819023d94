import { randomUUID } from 'node:crypto';
import { createConsumer, defineEvent } from 'dynamodb-outbox';
import { beforeEach, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { ENV } from '../../lib/runtime/environment.ts';
import { deliver, message } from '../consume/fixture.ts';
import '../support/output.ts';
import { createOutboxTable } from '../support/resources.ts';

const { name: table } = await createOutboxTable();
const schema = z.object({ size: z.number() });
const [Created, Sized] = ['aws.s3.ObjectCreated', 'partner.sized'].map((type) => defineEvent({ type, schema }));

beforeEach(() => {
  const variables = { inboxTable: table, subscription: 'test', foreign: 'true', maxAttempts: '1' };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(ENV[name], value);
  vi.stubEnv(ENV.eventTypes, `${Created.type},${Sized.type}`);
  return () => vi.unstubAllEnvs();
});

async function receive(bodies, options = {}) {
  const [events, errors] = [[], []];
  const keep = ({ type, source, data }) => events.push({ type, source, data });
  const onFinalFailure = ({ error }) => errors.push(error.message);
  const handler = createConsumer({ ...options, onFinalFailure })
    .on(Created, keep)
    .on(Sized, keep)
    .handler();
  for (const body of bodies) await deliver(handler, [message(typeof body === 'string' ? body : JSON.stringify(body))]);
  return { events, errors };
}

const data = { size: 3 };
const cloudEvent = (more = {}) => ({
  specversion: '1.0',
  id: randomUUID(),
  source: 'urn:p',
  type: Sized.type,
  ...more,
});
const onBus = (source, type, detail) => ({ id: randomUUID(), source, 'detail-type': type, detail });
const onTopic = (Message, attributes = {}) => ({
  ...{ Type: 'Notification', MessageId: randomUUID(), TopicArn: 'arn:topic', Message },
  MessageAttributes: Object.fromEntries(Object.entries(attributes).map(([name, Value]) => [name, { Value }])),
});
const binary = (prefix) =>
  onTopic(
    JSON.stringify(data),
    Object.fromEntries(Object.entries(cloudEvent()).map(([name, value]) => [prefix + name, value])),
  );
const sized = { type: Sized.type, source: 'urn:p', data };

test.each([
  ["an AWS service's event", onBus('aws.s3', 'Object Created', data), { type: Created.type, source: 'aws.s3', data }],
  ['a plain event of a bus', onBus('urn:p', Sized.type, data), sized],
  ['a CloudEvent on a bus', onBus('aws.partner/p', 'Anything', cloudEvent({ data })), sized],
  ['a CloudEvent on a topic, with a BOM', onTopic(`\uFEFF${JSON.stringify(cloudEvent({ data }))}`), sized],
  ['one with extensions of its own', cloudEvent({ data, partitionkey: 'k', sequence: 'a-7', context: 'x' }), sized],
  [
    'one with JSON in base64',
    cloudEvent({ datacontenttype: 'application/json', data_base64: btoa('{"size":3}') }),
    sized,
  ],
  ...['ce-', 'ce_', 'CE-', 'cloudEvents:'].map((prefix) => [`one with ${prefix} attributes`, binary(prefix), sized]),
])('%s is applied once', async (_, body, event) => {
  expect(await receive([body, body])).toEqual({ events: [event], errors: [] });
});

test('two sources may use one id', async () => {
  const event = cloudEvent({ data });
  expect((await receive([event, { ...event, source: 'urn:q' }, event])).events).toHaveLength(2);
});

test('a decoder gives the id, type and data, and may leave a message to the built-in ones', async () => {
  const decode = ({ content }) => (content.ref ? { id: content.ref, type: Sized.type, data: content } : undefined);
  const text = JSON.stringify({ ref: randomUUID(), size: 3 });
  const { events } = await receive([onTopic(text), onTopic(text), cloudEvent({ data })], { decode });
  expect(events).toEqual([{ ...sized, source: 'arn:topic' }, sized]);
});

test.each([
  ['text', 'hello', undefined, 'is not JSON'],
  ['a message that is no event', onTopic('hello'), undefined, 'Give createConsumer a `decode`'],
  ['data that fails its schema', cloudEvent({ data: { size: 'big' } }), undefined, 'data.size'],
  ['a type that a rule let through', onBus('aws.s3', 'Object Deleted', data), undefined, 'aws.s3.ObjectDeleted'],
  ['a decoder that throws', onTopic('x'), () => JSON.parse('').id, '`decode` threw'],
  ['a decoder that gives no id', onTopic('x'), () => ({ type: Sized.type, data }), 'it has no id'],
  ['a decoder that is async', onTopic('x'), async () => ({}), 'returned a promise'],
])('%s fails with its reason', async (_, body, decode, reason) => {
  expect(await receive([body], { decode })).toEqual({ events: [], errors: [expect.stringContaining(reason)] });
});

test("a topic's other types are not taken", async () => {
  const other = onTopic(JSON.stringify(cloudEvent({ type: 'partner.other' })));
  expect(await receive([other])).toEqual({ events: [], errors: [] });
});

test('a decoder that would never be called is refused', async () => {
  vi.stubEnv(ENV.foreign, '');
  await expect(receive([cloudEvent()], { decode: () => undefined })).rejects.toThrow('foreign: true');
});
