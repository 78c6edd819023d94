import { describe, expect, it } from 'vitest';
import { asyncapi, diff, documentOf, object, record, ref, save, withAvro, withPayload } from './workspace.ts';

const [text, integer] = [{ type: 'string' }, { type: 'integer' }];
const nested = (value: object) => withPayload(object({ items: { type: 'array', items: object({ value }) } }));
const tagged = (kind: string, more = {}) => object({ kind: { const: kind }, ...more });

describe.each([
  ['a wider type', text, { type: ['string', 'number'] }, 'can now be a number'],
  ['null', text, { ...text, nullable: true }, 'can now be null'],
  ['a fraction', integer, { type: 'number' }, 'can now have a fraction'],
  ['no type', text, {}, 'can now be anything'],
  ['a new enum value', { enum: ['a'] }, { enum: ['a', 'b'] }, 'can now be "b"'],
  ['text for an enum', { enum: ['a'] }, text, 'can now be any text'],
  ['a higher maximum', { ...integer, maximum: 5 }, { ...integer, maximum: 6 }, 'maximum went from 5 to 6'],
  [
    'an inclusive bound',
    { type: 'number', exclusiveMinimum: 0 },
    { minimum: 0 },
    'minimum went from 0 (exclusive) to 0',
  ],
  ['64 bits', { ...integer, format: 'int32' }, { ...integer, format: 'int64' }, 'went from'],
  ['a smaller step', { multipleOf: 10 }, { multipleOf: 5 }, 'multiple of 10'],
  ['longer text', { ...text, maxLength: 5 }, text, 'maximum length went from 5 to none'],
  ['a lost format', { ...text, format: 'uuid' }, text, 'format "uuid"'],
  ['a lost pattern', { ...text, pattern: '^a' }, text, 'pattern "^a"'],
  ['an empty list', { type: 'array', minItems: 1 }, { type: 'array' }, 'minimum number of items'],
  ['repeats', { type: 'array', uniqueItems: true }, { type: 'array' }, 'can now repeat'],
  ['a wider tuple', { items: [text, integer] }, { items: [text, { type: 'number' }] }, 'fraction'],
  ['wider map values', { additionalProperties: integer }, { additionalProperties: {} }, 'anything'],
  ['a removed field', object({ a: text, b: text }), object({ a: text }), '.b: was removed'],
  ['a removed optional field', { properties: { a: text } }, { properties: {} }, '.a: was removed'],
  ['an optional field', object({ a: text }), { properties: { a: text } }, '.a: was required'],
  [
    'a new member of a union',
    { oneOf: [tagged('a'), tagged('b')] },
    { oneOf: [tagged('c'), tagged('b'), tagged('a')] },
    '.kind: can now be "c"',
  ],
  [
    'a change inside a union',
    { oneOf: [tagged('a'), tagged('b', { n: text })] },
    { oneOf: [tagged('b'), tagged('a')] },
    '.n: was removed',
  ],
  ['a lost rule that is not modelled', { ...text, not: { const: '' } }, text, '`not` rule changed'],
])('%s', (_, narrow, wide, message) => {
  it('breaks consumers', async () => {
    const { code, breaks } = await diff(nested(narrow), nested(wide));
    expect(code).toBe(1);
    expect(breaks[0]).toMatch(/^data\.items\[\]\.value/);
    expect(breaks[0]).toContain(message);
  });

  it('is harmless the other way round', async () => {
    expect(await diff(nested(wide), nested(narrow))).toMatchObject({ code: 0, breaks: [] });
  });
});

it('counts a field added to a closed object', async () => {
  const closed = (fields: object) => withPayload(object(fields, { additionalProperties: false }));
  expect((await diff(closed({ a: text }), closed({ a: text, b: text }))).breaks).toEqual([
    'data.b: was added to an object that allowed no other fields',
  ]);
});

it('sees no change in a schema that is only written differently', async () => {
  const before = withPayload(object({ a: text, n: { ...integer, exclusiveMinimum: 0 }, e: { enum: [1, 2] } }));
  const parts = [ref('Base'), object({ e: { anyOf: [{ const: 2 }, { const: 1 }] }, n: { ...integer, minimum: 1 } })];
  expect(
    (await diff(before, withPayload({ allOf: parts, description: 'New.' }, { Base: object({ a: text }) }))).changes,
  ).toEqual([]);
});

it('finds a change in mutually recursive schemas from each event', async () => {
  const document = (value: object) =>
    documentOf(
      { a: { payload: ref('A') }, b: { payload: ref('B') } },
      { A: { properties: { b: ref('B'), value } }, B: { properties: { a: ref('A') } } },
    );
  expect((await diff(document(text), document(integer))).changes.map(({ event, path }) => `${event} ${path}`)).toEqual([
    'a data.value',
    'b data.a.value',
  ]);
});

describe('channels and events', () => {
  const channel = (address: string, ...types: string[]) => ({
    address,
    messages: Object.fromEntries(types.map((type) => [type, { payload: text }])),
  });
  const document = (channels: object) => ({ asyncapi: '3.0.0', channels });
  const before = document({ one: channel('1', 'a', 'b'), two: channel('2', 'a') });

  it.each([
    [{ one: channel('1', 'a'), two: channel('2', 'a') }, ['b: was removed']],
    [{ one: channel('1', 'a', 'b') }, ['two: was removed']],
    [{ one: channel('1', 'a'), two: channel('2', 'a', 'b') }, ['one: no longer carries b']],
    [{ one: channel('1', 'a', 'b'), two: channel('3', 'a') }, ['two: its address went from "2" to "3"']],
    [{ renamed: channel('1', 'a', 'b', 'c'), two: channel('2', 'a'), three: channel('3', 'd') }, []],
  ])('change %#', async (channels, breaks) => {
    expect((await diff(before, document(channels))).breaks).toEqual(breaks);
  });

  it('survive a move from AsyncAPI 2 to 3', async () => {
    const old = { asyncapi: '2.6.0', channels: { main: { subscribe: { message: { name: 'thing', payload: text } } } } };
    const operations = { tell: { action: 'send', channel: { $ref: '#/channels/main' } } };
    expect((await diff(old, { ...withPayload(text), operations })).changes).toEqual([]);
  });

  it('are reported in lines', async () => {
    const result = await asyncapi(
      'diff',
      save(withPayload(object({ a: text }))),
      save(withPayload(object({ b: text }))),
    );
    expect(result.stdout).toBe(
      'breaking  event thing, data.a: was removed\nharmless  event thing, data.b: was added\n1 breaking change.\n',
    );
  });
});

describe('Avro', () => {
  const field = (type: unknown) => withAvro(record([{ name: 'inner', type: record([{ name: 'a', type }], 'Inner') }]));
  const symbols = (list: string[], more = {}) => ({ type: 'enum', name: 'E', symbols: list, ...more });

  it.each([
    ['int', 'long', 1],
    ['long', 'int', 0],
    ['float', 'double', 1],
    ['double', 'int', 1],
    ['string', ['null', 'string'], 1],
    [['null', 'string'], 'string', 1],
    [['null', 'string'], ['string', 'null'], 1],
    [['null', 'string'], ['null'], 0],
    [symbols(['A', 'B']), symbols(['B', 'A']), 1],
    [symbols(['A', 'B']), symbols(['A']), 0],
    [record([], 'R'), { ...record([], 'R'), doc: 'Ours.' }, 0],
    [record([], 'R'), { ...record([], 'R'), namespace: 'other' }, 1],
    [symbols(['A']), symbols(['A', 'B']), 1],
    [symbols(['A'], { default: 'A' }), symbols(['A', 'B'], { default: 'A' }), 1],
    [symbols(['A']), symbols(['A'], { name: 'F' }), 1],
    [{ type: 'fixed', name: 'F', size: 4 }, { type: 'fixed', name: 'F', size: 8 }, 1],
    [{ type: 'long', logicalType: 'timestamp-millis' }, { type: 'long', logicalType: 'timestamp-micros' }, 1],
    [record([], 'R'), record([{ name: 'b', type: 'int', default: 0 }], 'R'), 1],
    [record([{ name: 'b', type: 'int' }], 'R'), record([], 'R'), 1],
    [record([], 'R'), record([], 'S'), 1],
  ])('%j to %j exits with %i', async (before, after, code) => {
    expect((await diff(field(before), field(after))).code).toBe(code);
  });

  it('in place of JSON breaks consumers', async () => {
    expect((await diff(withPayload(text), withAvro('string'))).breaks).toEqual([
      'thing: its encoding went from json to avro',
    ]);
  });
});
