import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { asyncapi, fixture, object, project, record, ref, save, withAvro, withPayload } from './workspace.ts';

const text = readFileSync(fixture('billing.yaml'), 'utf8');
const json = JSON.stringify(parse(text), null, '\t');
const utf16 = (content: string) => Buffer.from(content, 'utf16le');
const crlf = (content: string) => content.replaceAll('\n', '\r\n');
const numbered = (count: number, schema: (next: object, index: number) => unknown) =>
  Object.fromEntries([
    ...Array.from({ length: count }, (_, n) => [`S${n}`, schema(ref(`S${n + 1}`), n)]),
    [`S${count}`, { type: 'string' }],
  ]);

it.each([
  ['a byte-order mark', `\uFEFF${text}`],
  ['CRLF', crlf(text)],
  ['UTF-16 LE', utf16(`\uFEFF${crlf(text)}`)],
  ['UTF-16 BE', utf16(`\uFEFF${text}`).swap16()],
  ['UTF-16 and no mark', utf16(text)],
  ['JSON and tabs', json],
  ['a YAML comment above JSON', `# Billing\n${json}`],
  ['JSON in UTF-16', utf16(`\uFEFF${crlf(json)}`)],
])('gives the same code for a contract saved with %s', async (_, content) => {
  const expected = await asyncapi('generate', fixture('billing.yaml'));
  expect(expected.stdout).toContain('café');
  expect((await asyncapi('generate', save(content))).stdout).toBe(expected.stdout);
});

it('expands YAML anchors and merges', async () => {
  const merged =
    'asyncapi: 3.0.0\nx-base: &base { type: string, maxLength: 1 }\ncomponents: { messages: { a: { payload: { <<: *base, maxLength: 2 } } } }';
  expect((await asyncapi('generate', save(merged))).stdout).toContain('z.string().max(2)');
});

const aliases = Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}, *a${n}]`).join('\n');
const choices = Array.from({ length: 30 }, (_, n) => ({ anyOf: [{ minLength: n }, { maxLength: n }] }));

it.each([
  ['an empty file', '', /is empty/],
  ['another kind of document', 'openapi: 3.1.0', /not an AsyncAPI document/],
  ['an old version', 'asyncapi: 1.2.0', /:1: .*"1.2.0" is not supported/],
  ['broken YAML', 'asyncapi: 3.0.0\ninfo:\n  title: "open\n', /:\d+:\d+: not valid YAML or JSON/],
  ['cut-off JSON', json.slice(0, 500), /not valid YAML or JSON/],
  ['a repeated key', 'asyncapi: 3.0.0\ninfo: {}\ninfo: {}', /:3: the key "info" appears twice/],
  ['a legacy code page', Buffer.from(text, 'latin1'), /:20: this is not UTF-8 or UTF-16/],
  ['an oversized file', `# ${'x'.repeat(5_000_000)}`, /the limit is 5000000/],
  ['deep brackets', '['.repeat(1_000_000), /nested more than 200 deep/],
  ['deep lists', '- '.repeat(1_000_000), /nested more than 200 deep/],
  ['aliases that multiply', `a0: &a0 x\n${aliases}`, /more than 500000 values/],
  [
    'aliases that repeat a long text',
    `a: &a ${'x'.repeat(100_000)}\nb: [${'*a, '.repeat(3000)}]`,
    /:2: .* 10000000 bytes/,
  ],
  [
    '$refs that repeat a long text',
    withPayload(
      object(Object.fromEntries(Array.from({ length: 3000 }, (_, n) => [`f${n}`, { ...ref('Long'), minLength: n }]))),
      { Long: { type: 'string', description: 'x'.repeat(100_000) } },
    ),
    /10000000 bytes/,
  ],
  [
    'Avro types that repeat a long text',
    {
      ...withAvro(record(Array.from({ length: 3000 }, (_, n) => ({ name: `f${n}`, type: ref('Long') })))),
      components: { schemas: { Long: { type: 'string', doc: 'x'.repeat(100_000) } } },
    },
    /10000000 bytes/,
  ],
  ['a Markdown fence', `\`\`\`yaml\n${text}\`\`\`\n`, /:1: .*Markdown fence/],
  ['a Markdown fence below a sentence', `Here it is:\n\n~~~json\n${json}\n~~~\n`, /:3: .*Markdown fence/],
  [
    'no-break spaces as indentation',
    text.replace(/^ +/gm, (found) => '\u00a0'.repeat(found.length)),
    /:3: .*no-break space/,
  ],
  ['one line indented with them', text.replace('  title', '\u00a0\u00a0title'), /:3: .*no-break space/],
  [
    'a no-break space after a colon',
    text.replace('sku: { type: string }', 'sku: { type:\u00a0string }'),
    /no-break space/,
  ],
  ['a comment above JSON', `// Billing\n${json}`, /:1: .*comment/],
  ['a block comment above JSON', `/* Billing:\n * ours */\n${json}`, /:1: .*comment/],
  ['a comment inside JSON', json.replace('"required"', '// ours\n"required"'), /comment/],
  ['a mistake far from a comment', `${text.replace('It is due', '// It is due')}x: [`, /not valid YAML/],
  ['curly quotes', text.replace('[EUR, NOK]', '[“EUR”, “NOK”]'), /curly quotes/],
  ['a loop of not', withPayload(ref('A'), { A: { not: ref('A') } }), /refers to itself endlessly/],
  ['a hidden file', withPayload({ $ref: '.env' }), /hidden file/],
  ['an alias inside itself', 'a: &a [*a]', /refers to itself endlessly/],
  [
    'a loop of $refs',
    withPayload(ref('A'), { A: ref('B'), B: ref('A') }),
    /schemas\/A: this refers to itself endlessly/,
  ],
  ['a loop of allOf', withPayload(ref('A'), { A: { allOf: [ref('A')] } }), /refers to itself endlessly/],
  [
    'a loop of anyOf',
    withPayload(ref('A'), { A: { anyOf: [ref('A'), { type: 'null' }] } }),
    /refers to itself endlessly/,
  ],
  [
    'an object that must contain itself',
    withPayload(ref('A'), { A: object({ next: ref('A') }) }),
    /schemas\/A: this must contain itself/,
  ],
  ['a record that must contain itself', withAvro(record([{ name: 'next', type: 'Thing' }])), /must contain itself/],
  [
    'an Avro array of itself',
    { ...withAvro(ref('A')), components: { schemas: { A: { type: 'array', items: ref('A') } } } },
    /endlessly/,
  ],
  [
    'a very long chain',
    withPayload(
      ref('S0'),
      numbered(5000, (next) => object({ next })),
    ),
    /nested more than 300 deep/,
  ],
  ['choices that multiply', withPayload({ allOf: choices }), /expands to more than/],
  ['a pattern that never ends', withPayload({ enum: [`${'a'.repeat(60)}!`], pattern: '^(a+)+$' }), /takes too long/],
  ['a $ref to nothing', withPayload(ref('constructor')), /leads to nothing/],
  ['an unquoted $ref', 'asyncapi: 3.0.0\ncomponents:\n  messages:\n    a:\n      $ref: #/b', /:5: .*put quotes around/],
])('refuses %s', async (_, content, message) => {
  await expect(asyncapi('generate', save(content))).rejects.toThrow(message);
});

it('stays small when schemas share their parts along very many paths', async () => {
  const schemas = numbered(60, (next) => object({ left: next, right: next }));
  const before = save(withPayload(ref('S0'), schemas));
  expect((await asyncapi('generate', before)).stdout.length).toBeLessThan(10_000);
  expect(
    (await asyncapi('diff', before, save(withPayload(ref('S0'), { ...schemas, S60: { type: 'number' } })))).code,
  ).toBe(1);
});

it('refuses to compare choices that exclude each other along very many paths', async () => {
  const file = save(
    withPayload(
      ref('S0'),
      numbered(40, (next) => ({ oneOf: [next, { not: next }] })),
    ),
  );
  await expect(asyncapi('diff', file, file)).rejects.toThrow('too large to compare');
});

it('refuses a missing file and a folder', async () => {
  await expect(asyncapi('generate', `${project}/missing.yaml`)).rejects.toThrow('does not exist');
  await expect(asyncapi('generate', project)).rejects.toThrow('not a regular file');
});

it('does not fetch a remote reference', async () => {
  let requests = 0;
  const server = createServer((_, response) => response.end(`{"description": "${++requests}"}`));
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  const document = withPayload({ $ref: `http://127.0.0.1:${(server.address() as { port: number }).port}/a.json` });
  await expect(asyncapi('generate', save(document))).rejects.toThrow(/payload\/\$ref: .* not fetched/);
  expect(requests).toBe(0);
});

it("does not read a file outside the document's folder and the working directory", async () => {
  save({ type: 'string' }, 'private.json');
  await expect(asyncapi('generate', save(withPayload({ $ref: '../private.json' }), 'inbox/api.yaml'))).rejects.toThrow(
    'is outside',
  );
});

it('lets no control character reach the terminal', async () => {
  const name = 'a\u001b[2J\u009b\n';
  const [before, after] = [
    save(withPayload(object({ [name]: {} }))),
    save(withPayload(object({ [name]: { type: name } }))),
  ];
  const error = await asyncapi('generate', after).catch((thrown) => thrown);
  expect(error.message).toMatch(/^[ -~]+$/);
  for (const flags of [[], ['--json']]) {
    expect((await asyncapi('diff', before, save(withPayload(object({}))), ...flags)).stdout).toMatch(
      /^[\n -~]*u009b[\n -~]*$/,
    );
  }
});
