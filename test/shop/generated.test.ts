import { spawnSync } from 'node:child_process';
import { appendFileSync, cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Parser } from '@asyncapi/parser';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { ROOT } from '../../lib/local/paths.ts';
import { startShop } from './clients.ts';

const GENERATED = join(ROOT, 'docs', 'generated');
const read = (name) => readFileSync(join(GENERATED, name), 'utf8');

function run(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' });
  return { status, output: stdout + stderr };
}
const check = (...args) => run('--import', 'tsx', 'scripts/generate.ts', '--check', ...args);

test('the shop passes verification', () => {
  expect(run('--import', 'tsx', 'bin/outbox.ts', 'modules', 'verify')).toEqual({
    status: 0,
    output: expect.stringMatching(/^Checked \d+ files and \d+ imports\.\n0 violations in 9 modules\.\n$/),
  });
});

test('docs/generated is up to date: if not, run `npm run generate`', () => {
  const { status, output } = check();
  expect(status, output).toBe(0);
});

test.each([['openapi.yaml'], ['asyncapi.yaml', 'modules/module-wallet.md']])(
  'the check fails on a stale %s',
  (...names) => {
    const copy = mkdtempSync(join(tmpdir(), 'outbox-generated-'));
    onTestFinished(() => rmSync(copy, { recursive: true }));
    cpSync(GENERATED, copy, { recursive: true });
    for (const name of names) appendFileSync(join(copy, name), '# edited\n');

    const { status, output } = check('--out', copy);
    expect(status).toBe(1);
    for (const name of names) expect(output).toMatch(new RegExp(`${name}( is stale|: outdated)`));
  },
);

test('the AsyncAPI document is valid, and shows a registration only in its public form', async () => {
  const { document } = await new Parser().parse(read('asyncapi.yaml'));
  expect(document?.allMessages().map((message) => message.name())).toEqual([
    'shop.customer.joined',
    'shop.order.cancelled',
    'shop.order.completed',
    'shop.order.placed',
  ]);
  expect(read('asyncapi.yaml')).not.toContain('email');
});

test('the OpenAPI document is valid, and agrees with what the shop takes and answers', async () => {
  const validator = new Validator();
  expect(await validator.validate(parse(read('openapi.yaml')))).toEqual({ valid: true });
  const { requestBody, responses } = validator.resolveRefs().paths['/orders'].post;
  const ajv = new Ajv2020();
  const shop = await startShop({ module: 'orders' });

  for (const quantity of [1, 10_000, 0, 10_001, '1']) {
    const request = { customerId: 'ada', items: [{ sku: 'tea', quantity }] };
    const { status, headers, body } = await shop.post('/orders', request);
    expect(ajv.validate(requestBody.content['application/json'].schema, request)).toBe(status === 201);
    expect(ajv.validate(responses[status].content[headers['content-type']].schema, body)).toBe(true);
  }
});
