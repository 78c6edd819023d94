import { expect, it } from 'vitest';
import { asyncapi, diff, fixture, object, ref, save, withPayload } from './workspace.ts';

it.each([
  ['avro-fields-swapped', 'data.a'],
  ['content-type', 'contentType'],
  ['direction-changed', 'no longer sends m'],
  ['format-to-enum', 'data.a: can now be "none"'],
  ['key-removed', 'its key went from "{a}"'],
  ['one-of-to-any-of', 'data.a: can now match'],
])('exits with 1 on %s', async (name, message) => {
  const { code, stdout } = await asyncapi('diff', fixture(`diff/${name}.old.json`), fixture(`diff/${name}.new.json`));
  expect({ code, stdout }).toEqual({ code: 1, stdout: expect.stringContaining(message) });
});

const text = { type: 'string' };
const channel = (name) => ({ $ref: `#/channels/${name}` });
const BASE = {
  asyncapi: '3.0.0',
  info: { title: 'Loans', version: '1' },
  defaultContentType: 'application/json',
  servers: { live: { host: 'a.example', protocol: 'kafka' } },
  channels: {
    loans: {
      address: 'loans/{branch}',
      parameters: { branch: { enum: ['north'] } },
      bindings: { kafka: { partitions: 3 } },
      messages: {
        opened: {
          correlationId: { location: '$message.header#/id' },
          traits: [{ bindings: { kafka: { key: ref('Key') } } }],
          payload: object({
            pet: ref('Pet'),
            unit: { ...text, default: 'C' },
            rate: { type: 'number', format: 'float' },
          }),
        },
        closed: { payload: { schemaFormat: 'application/vnd.google.protobuf', schema: 'message A {}' } },
      },
    },
    asks: { address: 'asks', messages: { asked: { payload: object({ id: text }) } } },
  },
  operations: {
    tell: { action: 'send', channel: channel('loans'), security: [{ type: 'plain' }] },
    hear: { action: 'receive', channel: channel('asks'), reply: { channel: channel('loans') } },
  },
  components: {
    schemas: {
      Key: text,
      Pet: object({ kind: text }, { discriminator: 'kind' }),
      Cat: { allOf: [ref('Pet'), object({ lives: { type: 'integer' } })] },
    },
  },
};
const OPENED = 'channels.loans.messages.opened';
const FIELDS = `${OPENED}.payload.properties`;

function changed(path, value) {
  const copy = JSON.parse(JSON.stringify(BASE));
  const steps = path.split('.');
  steps.slice(0, -1).reduce((parent, step) => parent[step], copy)[steps.at(-1)] = value;
  return copy;
}

it.each([
  ['defaultContentType', 'application/xml', 'contentType'],
  ['servers.live.host', 'b.example', 'servers.live.host'],
  ['servers.live', undefined, 'servers.live'],
  ['channels.loans.parameters.branch.enum', ['north', 'south'], 'parameters.branch.enum'],
  ['channels.loans.bindings.kafka.partitions', 4, 'bindings.kafka.partitions'],
  ['operations.tell', undefined, 'no longer sends opened'],
  ['operations.tell.messages', [channel('loans/messages/opened')], 'no longer sends closed'],
  ['operations.tell.security', [{ type: 'X509' }], 'security[0].type'],
  ['operations.hear.reply.channel', channel('asks'), 'reply.channel'],
  ['channels.asks.messages.asked.payload.required', ['id', 'more'], 'data.more: allows less'],
  ['channels.loans.messages.closed.payload.schema', 'message B {}', 'payload.schema'],
  [`${OPENED}.correlationId.location`, '$message.payload#/id', 'correlationId.location'],
  [`${OPENED}.x-compression`, 'gzip', 'x-compression'],
  ['components.schemas.Key', { type: 'integer' }, 'bindings.kafka.key.type'],
  [`${FIELDS}.unit.default`, 'F', 'data.unit: its `default`'],
  [`${FIELDS}.unit.contentEncoding`, 'base64', 'data.unit: its `contentEncoding`'],
  [`${FIELDS}.rate.format`, 'double', 'data.rate'],
  [`${FIELDS}.unit.type`, undefined, 'data.unit: was any text'],
  [`${OPENED}.payload.type`, undefined, 'data: was an object'],
  ['components.schemas.Pet.discriminator', 'other', 'data.pet: its `discriminator`'],
  ['components.schemas.Cat.allOf.1.required', [], 'data.pet (as Cat).lives'],
  ['components.schemas.Dog', { allOf: [ref('Pet')] }, 'data.pet: can now be the subtype "Dog"'],
])('breaks when %s becomes %j', async (path, value, message) => {
  const { code, breaks } = await diff(BASE, changed(path, value));
  expect({ code, breaks }).toEqual({ code: 1, breaks: expect.arrayContaining([expect.stringContaining(message)]) });
});

it.each([
  ['info', { title: 'Lending', version: '2', 'x-logo': 'a.png' }],
  ['asyncapi', '3.1.0'],
  ['defaultContentType', undefined],
  [`${OPENED}.contentType`, 'Application/JSON; charset=UTF-8'],
  ['servers.test', { host: 'b.example', protocol: 'kafka' }],
  ['channels.loans.parameters.branch.description', 'Where.'],
  ['channels.loans.messages.renewed', { payload: text }],
  ['channels.asks.messages.asked.payload.properties.note', text],
  ['operations', { a: BASE.operations.hear, b: { ...BASE.operations.tell, summary: 'Tells.' } }],
  [`${OPENED}.examples`, [{ payload: {} }]],
  [`${OPENED}.traits`, [{ bindings: { kafka: { key: text, bindingVersion: '0.5.0' } } }]],
  [`${FIELDS}.unit.deprecated`, true],
  [`${FIELDS}.rate.default`, 1],
  [`${FIELDS}.description`, text],
  ['components.schemas.Cat.allOf.1.properties.name', text],
  ['components.schemas.Unused', text],
])('does not break when %s becomes %j', async (path, value) => {
  expect(await diff(BASE, changed(path, value))).toMatchObject({ code: 0, breaks: [] });
});

it('passes over an extension when told to', async () => {
  const files = [save(BASE), save(changed(`${FIELDS}.unit.x-owner`, 'ops'))];
  expect((await asyncapi('diff', ...files)).stdout).toContain('--ignore');
  expect((await asyncapi('diff', ...files, '--ignore', 'x-owner')).code).toBe(0);
});

it('reads the direction of AsyncAPI 2', async () => {
  const document = (verb) => ({
    asyncapi: '2.6.0',
    channels: { a: { [verb]: { message: { name: 'm', payload: text } } } },
  });
  expect((await diff(document('subscribe'), document('publish'))).code).toBe(1);
});

it.each([
  [{ required: ['specversion'] }, 'envelope.data: was required'],
  [{ properties: { specversion: text, data: text, datacontenttype: { const: 'text/xml' } } }, 'text/xml'],
])("sees a change in another team's CloudEvent: %j", async (change, message) => {
  const before = object({ specversion: text, data: text, datacontenttype: { const: 'application/json' } });
  expect((await diff(withPayload(before), withPayload({ ...before, ...change }))).breaks.join()).toContain(message);
});

it.each([
  [{ ...text, format: 'date' }, { enum: ['2026-01-31'] }, 0],
  [{ default: { title: 'Mr' } }, { default: { title: 'Ms' } }, 1],
  [{ ...text, format: 'iban' }, { enum: ['NO93'] }, 1],
  [{ ...text, not: { const: '' } }, { enum: ['a'] }, 0],
  [{ type: 'integer', format: 'int64' }, { type: 'integer', format: 'int32' }, 0],
  [{ type: 'integer', maximum: 1e17 }, { type: 'integer', maximum: 1e18 }, 1],
  [{ oneOf: [text, { type: 'integer' }] }, { anyOf: [text, { type: 'integer' }] }, 0],
  [
    object({ a: text }, { unevaluatedProperties: false }),
    object({ a: text, b: text }, { unevaluatedProperties: false }),
    1,
  ],
])('judges %j to %j', async (before, after, code) => {
  expect((await diff(withPayload(before), withPayload(after))).code).toBe(code);
});
