import { readFileSync, writeFileSync } from 'node:fs';
import { Parser } from '@asyncapi/parser';
import { defineEvent } from 'dynamodb-outbox';
import { avro } from 'dynamodb-outbox/avro';
import * as v from 'valibot';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import * as z from 'zod';
import { accepts, asyncapi, diff, exportConfig, fixture, generate, object, record, save } from './workspace.ts';

const Money = z.strictObject({ cents: z.int().min(0), currency: z.enum(['EUR', 'no']) }).meta({ id: 'Money' });
const Part = z.object({
  sku: z.string().regex(/^[a-z/]+$/),
  get parts() {
    return z.array(Part).optional();
  },
});
const OrderAccepted = defineEvent({
  type: 'public:order/accepted',
  description: 'Two lines,\nand an escape: \u001b[2J\u009b',
  version: 2,
  schema: z.object({
    order: z.object({ id: z.uuid(), shard: z.int() }),
    total: Money,
    tax: Money.describe('Included in the total.').optional(),
    parts: z.array(Part).min(1),
    email: z.email().nullable(),
    at: z.iso.datetime(),
    link: z.url().default('https://example.com'),
    position: z.tuple([z.number(), z.number().gt(0)]),
    counts: z.record(z.string().min(1), z.int()),
    payer: z.discriminatedUnion('kind', [z.object({ kind: z.literal('a') }), z.looseObject({ kind: z.literal('b') })]),
    extra: z.json(),
  }),
  key: ({ order }) => `order/${order.shard}/${order.id}`,
});
const OrderPlaced = defineEvent({
  type: 'shop.order.placed',
  schema: z.object({ marginCents: z.int() }),
  publicForm: { event: OrderAccepted, map: () => ({}) },
});
const StockCounted = defineEvent({ type: 'shop.stock.counted', schema: z.object({ sku: z.string() }) });
const sensorId = { name: 'id', type: 'string' };
const reading = (fields: object[], options = {}) =>
  defineEvent({ type: 'sensor.read', ...avro(record(fields), options), key: (data) => data.id });
const SensorRead = reading([sensorId, { name: 'unit', type: 'string', default: 'C' }], {
  earlierSchemas: { 1: record([sensorId]) },
});

const shop = {
  modules: [
    { name: 'orders', publishes: [OrderPlaced, StockCounted] },
    { name: 'sensors', publishes: [SensorRead] },
  ],
  contract: {
    title: 'Shop',
    version: '1.0',
    channels: [
      { name: 'partners', kind: 'eventbridge', types: ['public:*', 'sensor.*'], address: 'partner-bus' },
      { name: 'sensors', kind: 'sns', types: ['sensor.read'] },
    ],
  },
};
const configOf = (event: object, more = {}) => ({
  contract: {
    title: 'Test',
    version: '1',
    events: [event],
    channels: [{ name: 'all', kind: 'sns', types: ['*'] }],
    ...more,
  },
});
const exported = async (config: object) => (await exportConfig(config)).stdout;

it.each(['yaml', 'json'])('writes %s that the AsyncAPI parser accepts, with only the public events', async (format) => {
  const { stdout, stderr } = await exportConfig(shop, '--format', format);
  const { document, diagnostics } = await new Parser().parse(stdout);
  expect(diagnostics.filter(({ severity }) => severity === 0)).toEqual([]);
  const channels = document
    ?.channels()
    .all()
    .map((channel) => [
      channel.id(),
      channel
        .messages()
        .all()
        .map((message) => message.name()),
    ]);
  expect(channels).toEqual([
    ['partners', ['public:order/accepted', 'sensor.read']],
    ['sensors', ['sensor.read']],
  ]);
  expect(document?.allMessages().all()[0].description()).toBe(OrderAccepted.description);
  expect(stdout).not.toMatch(/marginCents|shop\.order|shop\.stock|[^\n -~]/);
  expect(stderr).toBe('');
});

describe('export, generate and export again', () => {
  it('give an equivalent contract, with its keys and versions', async () => {
    const first = await exported(shop);
    const { module } = await generate(save(first));
    const second = await exported({ contract: module.contract });
    expect((await diff(first, second)).changes).toEqual([]);
    expect((await diff(second, first)).changes).toEqual([]);
    const withoutSchemas = (text: string) => ({ ...parse(text), components: parse(text).components.messages });
    expect(withoutSchemas(second)).toEqual(withoutSchemas(first));
    expect(module.PublicOrderAccepted.version).toBe(2);
    expect(module.PublicOrderAccepted.key({ order: { id: 'x', shard: 7 } })).toBe('order/7/x');
    expect(module.SensorRead.upcasters[1]({ id: 'a' })).toEqual({ id: 'a', unit: 'C' });
  });

  it("give an equivalent contract when the definitions came from another team's document", async () => {
    const { events } = (await generate(fixture('billing.yaml'))).module;
    const first = await exported(configOf({}, { events }));
    const second = await exported({ contract: (await generate(save(first))).module.contract });
    expect([...(await diff(first, second)).changes, ...(await diff(second, first)).changes]).toEqual([]);
  });

  it.each([
    ['changes the case', (data) => `user/${data.id}`.toLowerCase()],
    ['escapes', (data) => encodeURIComponent(data.id)],
    ['calls a method', (data) => data.id.slice(0, 2)],
    ['chooses', (data) => (data.kind === 'a' ? 'all' : data.id)],
    ['falls back', (data) => data.parent ?? data.id],
    ['is random', () => String(Math.random())],
  ])('state no rule for a key that %s, and keep the event keyed', async (_, key) => {
    const schema = z.object({ id: z.string(), kind: z.string(), parent: z.string().optional() });
    const first = await exported(configOf(defineEvent({ type: 'user', schema, key })));
    expect(first).not.toContain('x-partition-key');
    const { module } = await generate(save(first));
    expect(() => module.User.key({ id: 'a' })).toThrow('Pass `key` to emit');
    const second = await exported({ contract: module.contract });
    expect([...(await diff(first, second)).changes, ...(await diff(second, first)).changes]).toEqual([]);
  });
});

describe('a diff of two exports', () => {
  const base = { type: 'a', schema: z.object({ id: z.string(), other: z.string() }), key: (data) => data.id };
  const breaks = async (before: object, after: object) =>
    (await diff(await exported(configOf(before)), await exported(configOf(after)))).breaks;

  it.each([
    [{ schema: base.schema.extend({ more: z.int() }), description: 'New.' }, undefined],
    [{ schema: z.object({ id: z.string() }) }, 'data.other: was removed'],
    [{ version: 2 }, 'its version went from 1 to 2'],
    [{ key: undefined }, 'no longer has a key'],
    [{ key: (data) => data.other }, 'its key went from "{id}" to "{other}"'],
  ])('judges change %#', async (change, message) => {
    const found = await breaks(base, { ...base, ...change });
    expect(found).toEqual(message ? expect.arrayContaining([expect.stringContaining(message)]) : []);
  });

  it('refuses a new Avro layout under the same version', async () => {
    const after = reading([sensorId, { name: 'n', type: 'int', default: 0 }]);
    expect(await breaks(reading([sensorId]), after)).toEqual([expect.stringContaining('Raise its version')]);
  });
});

it('refuses a field that AsyncAPI tools would take for a reference', async () => {
  const event = defineEvent({ type: 'a', schema: z.object({ link: z.object({ $ref: z.string() }) }) });
  await expect(exportConfig(configOf(event))).rejects.toThrow('Event a: its data has a field named $ref');
});

it('warns when a channel would carry an internal event', async () => {
  const { stdout, stderr } = await exportConfig(configOf(OrderPlaced));
  expect(stderr).toContain('matches the internal event shop.order.placed');
  expect(stdout).not.toContain('marginCents');
});

it('asks for a JSON Schema where the library gives none, and uses it', async () => {
  const event = defineEvent({ type: 'a', schema: v.object({ n: v.number() }) });
  await expect(exportConfig(configOf(event))).rejects.toThrow(/from valibot, .* contract.jsonSchemas\['a'\]/);
  await expect(exportConfig(configOf(defineEvent({ type: 'a', schema: z.date() })))).rejects.toThrow(
    'has no JSON Schema form',
  );
  const { A } = (
    await generate(save(await exported(configOf(event, { jsonSchemas: { a: object({ n: { type: 'number' } }) } }))))
  ).module;
  expect([accepts(A, { n: 1 }), accepts(A, {})]).toEqual([true, false]);
});

it.each([
  [{}, 'has no `contract`'],
  [configOf(StockCounted, { version: 1 }), '`version` is 1'],
  [configOf(StockCounted, { channels: [{ name: 'a', kind: 'kafka', types: ['*'] }] }), 'Use sns or eventbridge'],
  [configOf(StockCounted, { channels: [{ name: 'a', kind: 'sns', types: ['other.*'] }] }), 'no event matches'],
  [configOf(StockCounted, { events: [StockCounted, { ...StockCounted }] }), 'two definitions have the type'],
])('refuses bad config %#', async (config, message) => {
  await expect(exportConfig(config)).rejects.toThrow(message);
});

it('checks that a written document is current, whatever its line endings', async () => {
  const out = save('', 'asyncapi.json');
  expect((await exportConfig(shop, '--out', out, '--check')).code).toBe(1);
  await exportConfig(shop, '--out', out);
  expect(JSON.parse(readFileSync(out, 'utf8')).asyncapi).toBe('3.0.0');
  writeFileSync(out, readFileSync(out, 'utf8').replaceAll('\n', '\r\n'));
  expect((await exportConfig(shop, '--out', out, '--check')).code).toBe(0);
  await expect(asyncapi('generate', out, '--check')).rejects.toThrow('--check needs --out');
});
