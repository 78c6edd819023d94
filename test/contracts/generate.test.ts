// biome-ignore-all lint/suspicious/noTemplateCurlyInString: such text must stay text in generated code
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { documentWith, randomSchemas } from './random-schemas.ts';
import {
  accepts,
  asyncapi,
  documentOf,
  fixture,
  generate,
  object,
  record,
  ref,
  repository,
  save,
  withAvro,
  withPayload,
} from './workspace.ts';

const invoice = {
  id: '0b0f4a0e-6f0c-4f5b-9d57-1f2a3b4c5d6e',
  total: { cents: 100, currency: 'EUR' },
  issuedAt: '2026-01-02T03:04:05+01:00',
  note: null,
  tags: ['a', 'b'],
  lines: [{ sku: 'kit', parts: [{ sku: 'bolt' }] }],
  payer: { kind: 'company', vat: 'NO123' },
};
const AWKWARD = "*/ `${globalThis.ran = true}` ' \" \\ \\' \n\u2028\u001b[2J\u009b\u202e end\\";
const awkwardDocument = documentOf({
  first: {
    name: 'class',
    description: AWKWARD,
    'x-partition-key': "`$'\\${a'b}",
    payload: object({
      [AWKWARD]: { enum: [AWKWARD, '__proto__'], title: AWKWARD },
      "a'b": { type: 'string', pattern: "^/'`\n$" },
    }),
  },
  second: { name: '1/error', payload: { type: 'string', format: AWKWARD, default: AWKWARD } },
  third: { name: 'error', payload: {} },
  fourth: { name: 'Error', payload: true },
});
const recursiveDocument = documentOf(
  {
    tree: { payload: ref('Tree') },
    json: { payload: ref('Json') },
    other: { payload: object({ branch: ref('Branch') }) },
    chain: { payload: ref('Chain') },
    pet: { payload: ref('Pet') },
    cat: { payload: ref('Cat') },
  },
  {
    Tree: { oneOf: [object({ kind: { const: 'leaf' } }), ref('Branch')] },
    Branch: object(
      {
        kind: { const: 'branch' },
        pair: { type: 'array', items: [ref('Tree'), ref('Tree')], minItems: 1, additionalItems: false },
      },
      { additionalProperties: { type: 'string' } },
    ),
    Chain: {
      properties: { next: ref('Chain'), end: { not: ref('Chain') }, pair: { items: [{}, ref('Chain')], minItems: 1 } },
    },
    Pet: { properties: { friend: ref('Pet') }, required: ['kind'], oneOf: [ref('Cat'), ref('Dog')] },
    Cat: { allOf: [ref('Pet'), { properties: { kind: { const: 'cat' }, kitten: ref('Cat') } }] },
    Dog: { allOf: [ref('Pet'), { properties: { kind: { const: 'dog' } } }] },
    Json: {
      anyOf: [
        { type: ['string', 'boolean', 'null'] },
        { type: 'array', items: ref('Json') },
        { type: 'object', additionalProperties: ref('Json') },
      ],
    },
  },
);

describe('generated definitions', () => {
  it('validate data as the document says', async () => {
    const { BillingInvoiceIssued: issued } = (await generate(fixture('billing.yaml'))).module;
    expect(issued).toMatchObject({ type: 'billing.invoice.issued', description: expect.stringContaining('café') });
    expect(issued.key(invoice)).toBe(`invoice/${invoice.id}`);
    expect(issued.schema.parse(invoice)).toEqual(invoice);
    for (const wrong of [
      { id: 'not-a-uuid' },
      { total: { cents: -1, currency: 'EUR' } },
      { total: { cents: 1, currency: 'USD' } },
      { total: { cents: 1, currency: 'EUR', other: 1 } },
      { issuedAt: 'yesterday' },
      { tags: ['a', 'a'] },
      { lines: [] },
      { lines: [{ sku: 'kit', parts: [{ sku: 7 }] }] },
      { payer: { kind: 'company', vat: '123' } },
      { payer: { kind: 'person', email: 'nobody' } },
    ]) {
      expect(accepts(issued, { ...invoice, ...wrong }), JSON.stringify(wrong)).toBe(false);
    }
  });

  it('compile under strict TypeScript, with exact types', async () => {
    await asyncapi('generate', fixture('billing.yaml'), '--out', save('', 'billing.ts'));
    const usage = save(
      `import type { EventInput, EventOf } from 'dynamodb-outbox';
      import type { BillingInvoiceIssued, BillingPaymentTaken } from './billing.ts';
      declare const issued: EventOf<typeof BillingInvoiceIssued>['data'];
      declare const taken: EventOf<typeof BillingPaymentTaken>['data'];
      export const fields: [string | undefined, 'EUR' | 'NOK', Uint8Array, number | undefined] =
        [issued.lines[0]?.parts?.[0]?.sku, issued.total.currency, taken.receipt, taken.retryOf?.cents];
      export const input: EventInput<typeof BillingPaymentTaken> =
        { invoiceId: '', cents: 1, rate: 1, method: 'CARD', receipt: new Uint8Array(), takenAt: 1, reference: { int: 1 } };
      // @ts-expect-error
      issued.lines[0]?.parts?.[0]?.missing;
      // @ts-expect-error
      taken.method = 'CHEQUE';`,
      'usage.ts',
    );
    const documents = [awkwardDocument, recursiveDocument, documentWith(await randomSchemas(40))].map((one) =>
      save(one),
    );
    const others = [];
    for (const file of [
      ...documents,
      ...['int64', 'no-payload', 'parent-lists-children'].map((name) => fixture(`${name}.yaml`)),
    ]) {
      others.push(await generate(file));
    }
    const { config } = ts.readConfigFile(join(repository, 'tsconfig.json'), ts.sys.readFile);
    const { options } = ts.parseJsonConfigFileContent(config, ts.sys, repository);
    const files = [usage, usage.replace('usage', 'billing'), ...others.map(({ file }) => file)];
    const typeRoots = [join(repository, 'node_modules/@types')];
    const program = ts.createProgram(files, {
      ...options,
      typeRoots,
      noUnusedLocals: true,
      noUnusedParameters: true,
      exactOptionalPropertyTypes: true,
    });
    const problems = files.flatMap((file) => ts.getPreEmitDiagnostics(program, program.getSourceFile(file)));
    expect(problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
  });

  it("keep the document's text as text", async () => {
    const { file, module } = await generate(save(awkwardDocument));
    expect(module.events.map(({ type }) => type)).toEqual(['class', '1/error', 'error', 'Error']);
    expect(module.Class.description).toBe(AWKWARD);
    expect(module.Class.key({ "a'b": 'x' })).toBe("`$'\\$x");
    expect(accepts(module.Class, { [AWKWARD]: AWKWARD, "a'b": "/'`\n" })).toBe(true);
    expect(globalThis).not.toHaveProperty('ran');
    expect(readFileSync(file, 'utf8')).toMatch(/^[\n -~]*$/);
  });

  it('follow recursion through unions', async () => {
    const { Tree, Chain, Pet } = (await generate(save(recursiveDocument))).module;
    expect([{}, { a: 1, next: { end: 1 } }].map((end) => accepts(Chain, { next: { end } }))).toEqual([false, true]);
    const pet = (kind: string) => ({ kind: 'dog', friend: { kind: 'cat', kitten: { kind } } });
    expect([accepts(Pet, pet('cat')), accepts(Pet, pet('dog'))]).toEqual([true, false]);
    const tree = (leaf: object) => ({ kind: 'branch', pair: [{ kind: 'leaf' }, { kind: 'branch', pair: [leaf] }] });
    expect([accepts(Tree, tree({ kind: 'leaf' })), accepts(Tree, tree({ kind: 'twig' }))]).toEqual([true, false]);
  });

  it("take the type and the data out of another team's CloudEvent", async () => {
    const payload = object({
      specversion: { type: 'string' },
      type: { enum: ['com.example.ping'] },
      data: object({ n: { type: 'integer' } }),
    });
    const { ComExamplePing } = (await generate(save(withPayload(payload)))).module;
    expect([accepts(ComExamplePing, { n: 1 }), accepts(ComExamplePing, { n: '1' })]).toEqual([true, false]);
  });

  it('keep every field of an object that declares none', async () => {
    const { Thing } = (await generate(save(withPayload({ type: 'object' })))).module;
    expect(Thing.schema.parse({ a: 1 })).toEqual({ a: 1 });
  });

  it('read schemas from files beside the document', async () => {
    save('Id: { $ref: "#/Text" }\nText: { type: string }', 'split/schemas/common.yaml');
    save(record([{ name: 'n', type: 'int' }]), 'split/schemas/thing.avsc');
    const messages = {
      json: { payload: object({ id: { $ref: 'schemas/common.yaml#/Id' } }) },
      avro: withAvro({ $ref: './schemas/thing.avsc' }).channels.main.messages.thing,
    };
    const { Json, Avro } = (await generate(save(documentOf(messages), 'split/api.json'))).module;
    expect([
      accepts(Json, { id: 'a' }),
      accepts(Json, { id: 1 }),
      accepts(Avro, { n: 1 }),
      accepts(Avro, { n: 0.5 }),
    ]).toEqual([true, false, true, false]);
  });
});

it.each([
  [
    'a rule that depends on the order of validation',
    withPayload(object({ a: { unevaluatedProperties: false } })),
    /:\d+: at #\/channels\/main\/messages\/thing\/payload\/properties\/a\/unevaluatedProperties: .* cannot be expressed/,
  ],
  ['a mistyped type', withPayload({ type: 'strng' }), /payload\/type: "strng" is not a JSON Schema type/],
  [
    'a bad pattern',
    withPayload({ type: 'string', pattern: '(' }),
    /pattern: "\(" is not a JavaScript regular expression/,
  ],
  ['a bound that is text', withPayload({ type: 'number', minimum: '1); run(' }), /minimum: expected a number/],
  ['a contradiction', withPayload({ allOf: [{ type: 'string' }, { type: 'number' }] }), /no data can match/],
  [
    'Protobuf',
    withPayload({ schemaFormat: 'application/vnd.google.protobuf', schema: '' }),
    /schemaFormat: .* is not supported/,
  ],
  [
    'an unknown Avro name',
    withAvro(record([{ name: 'a', type: 'Nope' }])),
    /fields\/0\/type: "Nope" is not an Avro type/,
  ],
  [
    'a bad Avro default',
    withAvro(record([{ name: 'a', type: 'int', default: 'x' }])),
    /payload\/schema: this is not a valid Avro schema/,
  ],
  [
    'a key from an optional field',
    documentOf({ a: { 'x-partition-key': '{id}', payload: object({ id: { type: 'string' } }, { required: [] }) } }),
    /"id" is not a required/,
  ],
  [
    'two messages of one type',
    documentOf({ a: { name: 'x', payload: {} }, b: { name: 'x', payload: { type: 'string' } } }),
    /are both "x"/,
  ],
  ['no messages', documentOf({}), /has no messages/],
])('refuses %s, and says where', async (_, document, message) => {
  await expect(asyncapi('generate', save(document))).rejects.toThrow(message);
});

it('does not overwrite its input', async () => {
  const file = save(withPayload({}));
  await expect(asyncapi('generate', file, '--out', file)).rejects.toThrow('would overwrite');
});
