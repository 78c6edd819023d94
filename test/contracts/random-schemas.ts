import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import * as fc from 'fast-check';
import { documentOf } from './workspace.ts';

/** `CONTRACT_SEED=7` tries other schemas. */
export const SEED = Number(process.env.CONTRACT_SEED ?? 1);

export const ajv = addFormats(
  new Ajv({ strict: false, logger: false, validateSchema: false, code: { optimize: false } }),
);

/** Text that is valid in each format, in its rarer spellings too. */
export const FORMATTED = {
  date: ['2024-02-29', '2000-02-29', '0001-12-31'],
  time: ['10:20:30Z', '23:59:60z', '10:20:30.123456+0130', '10:20:30-05'],
  'date-time': ['2026-01-02t03:04:05z', '2026-01-02 03:04:05.5+01:00', '2016-12-31T23:59:60Z'],
  'iso-time': ['10:20:30'],
  'iso-date-time': ['2026-01-02T03:04:05'],
  duration: ['P1Y2M3DT4H5M6S', 'P2W', 'PT0S'],
  email: ["o'neil+x@mail.example.org", 'A.B@x.y'],
  hostname: ['example.org.', 'a-1', '1.2'],
  ipv4: ['10.0.0.255'],
  ipv6: ['::', '::ffff:10.0.0.1', 'FE80::1:2', '1:2:3:4:5:6:7:8', '1:2:3:4:5:6:7::'],
  uri: ['urn:isbn:1', 'http://a:99999/%2f?q#f', 'HTTP://u@[::1]:80/', 'mailto:a@b.c', 'http://'],
  'uri-reference': ['../a?b#c', '//host/path'],
  uuid: ['00000000-0000-0000-0000-00000000000A', 'urn:uuid:0b0f4a0e-6f0c-4f5b-9d57-1f2a3b4c5d6e'],
  'json-pointer': ['/a~0/0'],
  'relative-json-pointer': ['0#', '10/a'],
};

// Few names and small numbers, so that random data often matches a random schema.
const name = fc.constantFrom('a', 'b', 'ab', '1');
const names = fc.subarray(['a', 'b']);
const small = fc.integer({ min: 0, max: 3 });
const pattern = fc.constantFrom('^a', 'b$');
const texts = ['', 'a', 'b', 'ab', 'bbb', '😀😀', ...Object.values(FORMATTED).map(([first]) => first)];
const scalar = fc.oneof(fc.constantFrom(null, true, false, -1, 0, 1, 2, 3, 1.5, 2 ** 31), fc.constantFrom(...texts));
const rarely = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const some = (keywords) => fc.record(keywords, { requiredKeys: [] });
/** One schema in five leaves its type out. */
const typed = (type, keywords) =>
  fc.tuple(fc.nat(4), some(keywords)).map(([draw, rules]) => (draw === 0 ? rules : { type, ...rules }));

const { schema, data } = fc.letrec((tie) => {
  const [inner, list] = [tie('schema'), fc.array(tie('schema'), { minLength: 1, maxLength: 3 })];
  const text = typed('string', {
    minLength: rarely(small),
    maxLength: rarely(small),
    pattern: rarely(pattern),
    format: rarely(fc.constantFrom(...Object.keys(FORMATTED))),
  });
  const listed = (item) =>
    fc.record({ enum: fc.uniqueArray(item, { minLength: 1, maxLength: 4, selector: JSON.stringify }) });
  const object = typed('object', {
    properties: fc.dictionary(name, inner, { maxKeys: 2 }),
    required: names,
    additionalProperties: rarely(fc.oneof(fc.boolean(), inner)),
    maxProperties: rarely(small),
    minProperties: rarely(fc.nat(1)),
    propertyNames: rarely(
      fc.oneof(text, listed(name), fc.boolean(), fc.record({ anyOf: fc.tuple(listed(name), listed(name)) })),
    ),
    patternProperties: rarely(fc.dictionary(pattern, inner, { maxKeys: 2 })),
    dependencies: rarely(fc.dictionary(name, fc.oneof(names, inner), { maxKeys: 1 })),
  });
  const combined = fc.oneof(
    ...['anyOf', 'oneOf', 'oneOf', 'allOf'].map((keyword) => fc.record({ [keyword]: list })),
    fc.record({ not: inner }),
    // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword
    fc.record({ if: inner, then: inner, else: inner }, { requiredKeys: ['if'] }).map((rule) => ({ rule })),
  );
  return {
    schema: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(
        text,
        typed('integer', {
          minimum: rarely(small),
          exclusiveMaximum: rarely(small),
          multipleOf: rarely(fc.constant(2)),
        }),
        typed(['number', 'null'], {
          exclusiveMinimum: rarely(small),
          maximum: small,
          format: fc.constantFrom('int32', 'double'),
        }),
        fc.constantFrom({ type: 'boolean' }, {}),
        listed(scalar),
        listed(tie('data')),
      ),
      typed('array', {
        items: fc.oneof(inner, list),
        additionalItems: fc.boolean(),
        minItems: rarely(small),
        maxItems: rarely(small),
        uniqueItems: fc.boolean(),
        contains: rarely(inner),
      }),
      object,
      combined.map((one) => one.rule ?? one),
      fc.tuple(object, combined).map(([base, one]) => ({ ...base, ...(one.rule ?? one) })),
    ),
    data: fc.oneof(
      { maxDepth: 2 },
      scalar,
      fc.array(tie('data'), { maxLength: 3 }),
      fc.dictionary(name, tie('data'), { maxKeys: 3 }),
    ),
  };
});

/** Each value is wrapped, since a schema with `then` would pass for a promise. */
async function draw(arbitrary, seed, numRuns) {
  const wrapped = await fc.sample(fc.record({ value: arbitrary }), { seed, numRuns });
  return JSON.parse(JSON.stringify(wrapped)).map(({ value }) => value);
}

export const randomSchemas = (count, offset = 0) => draw(schema, SEED * 100 + offset, count);
export const samples = await draw(data, SEED * 100 + 99, 400);

/** Ajv's verdict on each of the samples. */
export function verdictsOn(one) {
  // Ajv passes over these two when a list is shorter than its tuple, unless they stand apart from it.
  const apart = (_, node) => {
    if (!Array.isArray(node?.items)) return node;
    const { contains, uniqueItems, allOf = [], ...rest } = node;
    return { ...rest, allOf: [...allOf, { contains, uniqueItems }] };
  };
  const validate = ajv.compile(JSON.parse(JSON.stringify(one), apart));
  return samples.map((sample) => validate(sample));
}

export const documentWith = (schemas) =>
  documentOf(
    Object.fromEntries(
      schemas.map((value, index) => [`e${index}`, { payload: { type: 'object', properties: { value } } }]),
    ),
  );
