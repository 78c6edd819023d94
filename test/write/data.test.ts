// What a schema, or an encoding, makes of the data must be what every reader gets, and nothing more may be stored.
import { gunzipSync, gzipSync } from 'node:zlib';
import { createOutbox, defineEvent } from 'dynamodb-outbox';
import * as v from 'valibot';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { loadRelease } from '../support/release.ts';
import { errorOf, newKey, writing } from './fixture.ts';

const { options, outbox, bodies } = await writing();
afterEach(() => vi.useRealTimers());

/** Emits, and returns a function that reads the data back. */
async function emit(definition, data, writer = outbox) {
  const [key, Event] = [newKey(), defineEvent({ type: 'test.data', ...definition })];
  await writer.transaction((tx) => tx.emit(Event, data, { key }));
  return async () => (await Array.fromAsync(outbox.read(key, { events: [Event] })))[0].data;
}

const rename = ({ member_id }) => ({ memberId: member_id });
const Member = z.object({ member_id: z.string() }).transform(rename);
const ada = { member_id: 'ada', pin: 'secret' };
const Card = z.object({ card: z.string().transform((card) => card.slice(-4)), at: z.coerce.date() });

describe('a field that the schema drops is not stored:', () => {
  test.each([
    ['beside a renamed one', Member, ada],
    ['in a nested object', z.object({ member: Member }), { member: ada }],
    ['in a long list', z.array(Member), Array(3000).fill(ada)],
    ['in a list that becomes a set', z.array(Member).transform((all) => new Set(all)), [ada]],
    ['in an object that becomes a string', Member.transform(({ memberId }) => memberId), ada],
    ['in one branch of a union', z.array(z.union([Member, z.object({ pin: z.int() })])), [ada, { pin: 1 }]],
    ['by valibot', v.pipe(v.object({ member_id: v.string() }), v.transform(rename)), ada],
    ['after a copy', z.preprocess((data) => ({ ...data }), Member), ada],
    ['by a transform of a loose object', z.looseObject({ member_id: z.string() }).transform(rename), ada],
    ['by a transform that waits', z.object({ member_id: z.string() }).transform(async (data) => rename(data)), ada],
    ['when it is optional', z.object({ member_id: z.string(), pin: z.string().optional() }).transform(rename), ada],
    ['when it is masked beside a date', Card, { card: 'secret-4242', at: '2030-01-31T09:00:00Z' }],
  ])('%s', async (_, schema, data) => {
    const read = await emit({ schema }, data);
    expect(bodies().join()).not.toContain('secret');
    expect(await read()).toEqual((await schema['~standard'].validate(data)).value);
  });

  test('and one that it both needs and drops is refused', async () => {
    const schema = z.object({ member_id: z.string(), pin: z.string() }).transform(rename);
    expect(await errorOf(emit({ schema }, ada))).toMatchObject({ code: 'INVALID_DATA', path: 'data.pin' });
  });

  test.each([
    ['a flag', z.object({ is_on: z.string() }).transform(({ is_on }) => ({ on: is_on === 'yes' })), { is_on: 'no' }],
    ['a tag', z.object({ v: z.literal('one'), member_id: z.string() }).transform(rename), { v: 'one', member_id: 'a' }],
  ])('but %s that it converts or checks is sent', async (_, schema, data) => {
    expect(await (await emit({ schema }, data))()).toEqual(schema.parse(data));
  });
});

describe('a value that the schema takes from the clock', () => {
  const today = () => new Date(new Date().toDateString());
  const seconds = () => Math.floor(Date.now() / 1000);

  test.each([
    ['a date', z.object({ at: z.date().default(() => new Date()) })],
    ['a day', z.object({ at: z.date().default(today) })],
    ["valibot's date", v.object({ at: v.optional(v.date(), () => new Date()) })],
    ['a transform', z.object({}).transform(() => ({ at: seconds() }))],
    ['a renamed default', z.object({ made_at: z.int().default(seconds) }).transform((data) => ({ at: data.made_at }))],
  ])('is refused where it cannot travel: %s', async (_, schema) => {
    vi.useFakeTimers({ toFake: ['Date'] });
    expect(await errorOf(emit({ schema }, {}))).toMatchObject({ code: 'INVALID_DATA', path: 'data.at' });
  });

  test.each([
    ['a coerced date', z.object({ at: z.coerce.date().default(() => new Date()) }), {}],
    ['a number beside a date', z.object({ n: z.int().default(seconds), at: z.coerce.date() }), { at: '2030-01-31' }],
    ['a fixed date', z.object({ at: z.date().default(new Date(0)) }), {}],
    [
      'a date that must lie ahead',
      z.object({ at: z.coerce.date().refine((at) => at > new Date()) }),
      { at: Date.now() + 1e8 },
    ],
  ])("is the emit's for every reader: %s", async (_, schema, data) => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const expected = schema.parse(data);
    const read = await emit({ schema }, data);
    vi.setSystemTime(Date.now() + 3_600_000);
    expect(await read()).toEqual(expected);
  });
});

describe('a large event whose encoding calls itself JSON', () => {
  const schema = z.object({ text: z.string() });
  const wrapped = {
    contentType: 'application/json',
    encode: (data) => Buffer.from(JSON.stringify({ payload: data })),
    decode: (bytes) => JSON.parse(Buffer.from(bytes).toString()).payload,
  };
  const zipped = {
    ...wrapped,
    encode: (data) => gzipSync(wrapped.encode(data), { level: 0 }),
    decode: (bytes) => wrapped.decode(gunzipSync(bytes)),
  };
  const data = { text: 'x'.repeat(300_000) };

  test.each([
    ['JSON', wrapped, () => createOutbox(options)],
    ['other bytes', zipped, () => createOutbox(options)],
    ['JSON, from release 0.1.0', wrapped, async () => (await loadRelease()).root.createOutbox(options)],
  ])('reads back: %s', async (_, encoding, writer) => {
    expect(await (await emit({ schema, encoding }, data, await writer()))()).toEqual(data);
  });
});
