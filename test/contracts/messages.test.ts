import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  accepts,
  asyncapi,
  documentOf,
  fixture,
  generate,
  object,
  record,
  ref,
  save,
  withAvro,
  withPayload,
} from './workspace.ts';

const text = { type: 'string' };
const first = async (file) => (await generate(file)).module.events[0];
const typesIn = async (document, ...flags) =>
  [...(await asyncapi('generate', save(document), ...flags)).stdout.matchAll(/\btype: '(.*?)'/g)].map(
    ([, type]) => type,
  );

describe('data comes back whole', () => {
  it('from any branch of an anyOf', async () => {
    expect((await first(fixture('any-of.yaml'))).schema.parse({ phone: '555' })).toEqual({ phone: '555' });
  });

  it("with a subtype's fields, behind a discriminator", async () => {
    const schemas = {
      Pet: object({ kind: text }, { discriminator: 'kind' }),
      Cat: { allOf: [ref('Pet'), object({ lives: {} })] },
    };
    const cat = { kind: 'Cat', lives: 9 };
    expect((await first(save(withPayload(ref('Pet'), schemas)))).schema.parse(cat)).toEqual(cat);
  });
});

describe('a parent that lists its children', () => {
  it('is one of them', async () => {
    const { schema } = await first(fixture('parent-lists-children.yaml'));
    expect(schema.parse({ kind: 'Film', minutes: 90 })).toEqual({ kind: 'Film', minutes: 90 });
    expect([{ kind: 'Film' }, { isbn: '1' }].map((data) => schema.safeParse(data).success)).toEqual([false, false]);
  });

  it('may stand beside a schemaFormat, and be extended by a bare $ref', async () => {
    const wrapped = (schema) => ({ schemaFormat: 'application/vnd.oai.openapi;version=3.1.0', schema });
    const schemas = {
      Pet: wrapped(object({ kind: text }, { oneOf: [ref('Cat'), ref('Dog')] })),
      Cat: wrapped({ allOf: [ref('Pet'), object({ purr: text })] }),
      Dog: { ...ref('Pet'), required: ['bark'] },
    };
    const event = await first(save(withPayload(ref('Pet'), schemas)));
    expect([{ purr: '' }, { bark: 1 }, {}].map((more) => accepts(event, { kind: '', ...more }))).toEqual([
      true,
      true,
      false,
    ]);
  });

  it.each([['Pet'], ['Mammal'], ['Cat']])(
    'may have grandchildren that only the discriminator tells apart: %s',
    async (name) => {
      const child = (parent, field) => ({ allOf: [ref(parent), { properties: { [field]: text } }] });
      const schemas = {
        Pet: object({ kind: text }, { discriminator: 'kind', nullable: true, oneOf: [ref('Cat'), ref('Dog')] }),
        Mammal: child('Pet', 'fur'),
        Cat: child('Mammal', 'purr'),
        Dog: child('Mammal', 'bark'),
      };
      const event = await first(save(withPayload(ref(name), schemas)));
      expect([accepts(event, { kind: 'Cat', purr: 'loud' }), accepts(event, { kind: 'Cat', fur: 1 })]).toEqual([
        true,
        false,
      ]);
    },
  );
});

describe('a message with no usable name', () => {
  it('takes its type from a channel with a parameter, and says so', async () => {
    expect((await first(fixture('channel-parameter.yaml'))).type).toBe('branch/branchId/loans');
    const { stderr } = await asyncapi('generate', fixture('channel-parameter.yaml'));
    expect(stderr).toMatch(/warning: .*yaml:7: .*"branch\/branchId\/loans"/);
  });

  const [a, b] = [{ payload: text }, { payload: {} }];
  it.each([
    [{ loans: { subscribe: { message: { oneOf: [a, b] } } } }, ['loans.1', 'loans.2']],
    [{ loans: { subscribe: { message: a }, publish: { message: b } } }, ['loans', 'loans.publish']],
    [
      { '/': { subscribe: { message: { ...a, name: 'Loan opened' } }, publish: { message: b } } },
      ['Loan-opened', 'publish'],
    ],
  ])('gets a type of its own in AsyncAPI 2: %#', async (channels, types) => {
    expect(await typesIn({ asyncapi: '2.6.0', channels })).toEqual(types);
  });

  it('gets a type of its own where channels use the same key', async () => {
    const channels = { one: { messages: { message: a } }, two: { messages: { message: b } } };
    expect(await typesIn({ asyncapi: '3.0.0', channels })).toEqual(['message', 'two.message']);
  });
});

it('lets a message with no payload travel as null', async () => {
  const { Ping } = (await generate(fixture('no-payload.yaml'))).module;
  expect([undefined, null, {}].map((data) => Ping.schema.parse(data))).toEqual([null, null, {}]);
});

describe('an Avro type may name a sibling', () => {
  const loan = { reader: { id: 'a' } };
  it.each(['types.avsc', 'types.avro', 'types'])('in %s', async (name) => {
    save(readFileSync(fixture('types.avsc')), `sibling/${name}`);
    const document = readFileSync(fixture('avro-sibling.yaml'), 'utf8').replace('types.avsc', name);
    const event = await first(save(document, `sibling/${name}.yaml`));
    expect(event.encoding.decode(event.encoding.encode(loan), 1)).toEqual(loan);
  });

  it.each([
    ['people', 'people.Reader'],
    [undefined, 'Reader'],
  ])('in the document, from the namespace %s', async (namespace, type) => {
    const schemas = {
      Loan: {
        ...record([
          { name: 'reader', type },
          { name: 'other', type: ['null', type], default: null },
        ]),
        namespace: 'loans',
      },
      Reader: { ...record([{ name: 'id', type: 'string' }], 'Reader'), namespace },
    };
    const event = await first(save({ ...withAvro(ref('Loan')), components: { schemas } }));
    expect([accepts(event, loan), accepts(event, { reader: {} })]).toEqual([true, false]);
  });
});

describe('makes no silent guess about', () => {
  it('a 64-bit integer', async () => {
    expect((await asyncapi('generate', fixture('int64.yaml'))).stderr).toMatch(/warning: .*properties\/at: .*2\^53/);
    const { schema } = await first(fixture('int64.yaml'));
    expect(schema.parse({ at: 2 ** 53 - 1 })).toEqual({ at: 2 ** 53 - 1 });
    expect(schema.safeParse(JSON.parse('{"at":9007199254740993}')).error.message).toContain('Send it as text');
  });

  it("Avro's long", async () => {
    expect((await asyncapi('generate', save(withAvro('long')))).stderr).toContain('2^53');
    const { encoding } = await first(save(withAvro('long')));
    expect(() => encoding.decode(Uint8Array.of(...Array(8).fill(0xfe), 0x7f), 1)).toThrow('2^53');
  });

  it('a tuple', async () => {
    const event = await first(fixture('tuple.yaml'));
    expect([[], [1], [1, null], [1, 2, 3]].map((data) => accepts(event, data))).toEqual([false, false, true, true]);
  });

  it.each([
    [fixture('xml.yaml'), /:8: .*"application\/xml"/],
    [save({ ...withPayload(text), defaultContentType: 'text/plain' }), /"text\/plain"/],
    [save(documentOf({ a: { traits: [{ contentType: 'application/avro' }], payload: text } })), /"application\/avro"/],
    [
      save(withPayload(object({ specversion: text, datacontenttype: { const: 'text/xml' }, data: text }))),
      /"text\/xml"/,
    ],
  ])('a payload that is not JSON: %#', async (file, message) => {
    await expect(asyncapi('generate', file)).rejects.toThrow(message);
  });

  it('a choice between formats that it does not check', async () => {
    const event = await first(save(withPayload({ ...text, oneOf: [{ format: 'iban' }, { format: 'bic' }] })));
    expect(accepts(event, 'NO93')).toBe(true);
    await expect(asyncapi('generate', save(withPayload({ not: { format: 'iban' } })))).rejects.toThrow('"iban"');
  });
});

describe('messages that cannot be expressed', () => {
  const broken = { payload: ref('Broken') };
  const document = {
    asyncapi: '3.0.0',
    channels: {
      old: {
        messages: {
          page: { contentType: 'text/html', payload: text },
          bad: broken,
          worse: { payload: object({ a: ref('Broken') }) },
        },
      },
      current: {
        address: 'v2',
        messages: {
          good: { payload: text },
          event: { payload: object({ specversion: text, type: { const: 'a.b' }, data: text }) },
        },
      },
    },
    components: { schemas: { Broken: object({ a: { type: 'strng' } }) } },
  };

  it('are all named, with the way to leave them out', async () => {
    await expect(typesIn(document)).rejects.toThrow(
      /3 of 5 messages[\s\S]*--skip bad --skip worse --skip page[\s\S]*--message/,
    );
  });

  it.each([
    [
      ['--skip', 'bad', '--skip', 'worse', '--skip', 'page'],
      ['good', 'a.b'],
    ],
    [
      ['--channel', 'current'],
      ['good', 'a.b'],
    ],
    [['--channel', 'v2', '--skip', 'a.b'], ['good']],
    [['--message', 'good'], ['good']],
    [['--message', 'a.b'], ['a.b']],
  ])('do not block %j', async (flags, types) => {
    expect(await typesIn(document, ...flags)).toEqual(types);
  });

  it('do not block a diff of the rest', async () => {
    const file = save(document);
    await expect(asyncapi('diff', file, file)).rejects.toThrow('--skip bad --skip worse');
    expect((await asyncapi('diff', file, file, '--skip', 'bad', '--skip', 'worse')).code).toBe(0);
  });

  it.each(['--message', '--skip', '--channel'])('refuse %s with a name that is not there', async (flag) => {
    await expect(typesIn(document, flag, 'godo')).rejects.toThrow(/"godo".* Choose from .*(good|current)/);
  });
});
