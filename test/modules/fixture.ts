import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, vi } from 'vitest';
import { modulesCommand } from '../../lib/cli/modules.ts';

const ENTRY_POINT = fileURLToPath(new URL('../../lib/modules/index.ts', import.meta.url));

export const events = (name, type, more = '') => `import { event } from '../event.ts';
export const ${name} = event('${type}', { ${more} });
`;

export const declaration = (name, options = '') => `import { defineModule } from 'dynamodb-outbox/modules';
${options.includes('OrderPlaced') ? "import { OrderPlaced } from '../orders/events.ts';" : ''}
${options.includes('StockReserved') ? "import { StockReserved } from '../stock/events.ts';" : ''}

export default defineModule({
  name: '${name}',
  folder: import.meta.dirname,
  ${options}
});
`;

export const orders = (options = '') =>
  declaration('orders', `publishes: [OrderPlaced],\n  listensTo: [StockReserved],\n  ${options}`);
export const stock = (options = '') =>
  declaration('stock', `publishes: [StockReserved],\n  listensTo: [OrderPlaced],\n  ${options}`);

export const config = (names = ['orders', 'stock'], options = '') => `
import { defineConfig } from 'dynamodb-outbox/modules';
import { event } from './event.ts';
${names.map((name) => `import ${name} from './${name}/module.ts';`).join('\n')}
export default defineConfig({ modules: [${names}], ${options} });
`;

/** Two modules that answer each other's events, and break no rule. */
const SAGA = {
  'node_modules/dynamodb-outbox/package.json': '{ "type": "module", "exports": { "./modules": "./modules.js" } }',
  'node_modules/dynamodb-outbox/modules.js': `export * from ${JSON.stringify(ENTRY_POINT)};`,
  'outbox.config.ts': config(),
  'event.ts': `const schema = { '~standard': { version: 1, vendor: 'test', validate: (value) => ({ value }) } };
export const event = (type, more) => ({ type, schema, ...more });`,
  'orders/module.ts': orders(),
  'orders/events.ts': events('OrderPlaced', 'order.placed'),
  'orders/index.ts': 'export function findOrder() {}\nexport interface Order {}',
  'orders/table.ts': 'export const table = 1;\nexport type Row = {};',
  'orders/consumer.ts': "import { StockReserved } from '../stock/events.ts';\nimport './table.ts';",
  'stock/module.ts': stock(),
  'stock/events.ts': events('StockReserved', 'stock.reserved'),
  'stock/index.ts': 'export const level = 1;',
  'stock/consumer.ts': "import { OrderPlaced } from '../orders/events.ts';",
};

export const link = (linkTo) => ({ linkTo });

/** The saga, with some files added or replaced, in a folder that lasts as long as the test. */
export function project(changes = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'outbox modules (test) '));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [path, content] of Object.entries({ ...SAGA, ...changes })) {
    const file = join(folder, path);
    mkdirSync(dirname(file), { recursive: true });
    if (content?.linkTo) symlinkSync(content.linkTo, file);
    else if (content?.constructor === Object) writeFileSync(file, JSON.stringify(content));
    else if (content !== undefined) writeFileSync(file, content);
  }
  return folder;
}

export async function outboxModules(...words) {
  let output = '';
  const write = vi.spyOn(process.stdout, 'write').mockImplementation((text) => {
    output += text;
    return true;
  });
  try {
    await modulesCommand().parseAsync(words, { from: 'user' });
    return { output, exitCode: process.exitCode ?? 0 };
  } finally {
    write.mockRestore();
    process.exitCode = undefined;
  }
}

export async function violationsIn(folder) {
  const { output, exitCode } = await outboxModules('verify', '--config', folder, '--json');
  const { violations } = JSON.parse(output);
  expect(exitCode).toBe(violations.length > 0 ? 1 : 0);
  return violations.map(({ file, line, rule }) => `${file}:${line} ${rule}`);
}
