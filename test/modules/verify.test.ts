import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { config, declaration, events, orders, outboxModules, project, stock, violationsIn } from './fixture.ts';

const PRICING = { 'stock/module.ts': stock("interfaces: { pricing: ['pricing'] }"), 'stock/pricing/list.ts': '' };
const LISTENS_TO_NOBODY = {
  'stock/module.ts': declaration('stock', 'listensTo: [OrderPlaced]'),
};

describe('passes', () => {
  test.each(
    Object.entries({
      "modules that answer each other's events": {},
      'a saga in which no dependency is allowed': {
        'orders/module.ts': orders('allowedDependencies: []'),
        'stock/module.ts': stock('allowedDependencies: []'),
      },
      'a call one way, with events coming back': { 'orders/place.ts': "import '../stock/index.ts';" },
      'an allowed named interface': {
        ...PRICING,
        'orders/module.ts': orders("allowedDependencies: ['stock::pricing']"),
        'orders/place.ts': "import '../stock/pricing/list.ts';",
      },
      'an event from another system': {
        ...LISTENS_TO_NOBODY,
        'outbox.config.ts': config(undefined, "externalEvents: [event('stock.reserved')]"),
      },
      'listening to a public form': {
        'stock/module.ts': declaration(
          'stock',
          "publishes: [{ ...StockReserved, type: 'inner', publicForm: { event: StockReserved, map: (data) => data } }]",
        ),
      },
      'tests and comments that name internals': {
        'stock/consumer.test.ts': "import '../orders/table.ts';",
        'stock/note.ts': "// import '../orders/table.ts';",
      },
      'a cycle inside one module': { 'stock/a.ts': "import './b.ts';", 'stock/b.ts': "import './a.ts';" },
    }),
  )('%s', async (_, changes) => {
    expect(await violationsIn(project(changes))).toEqual([]);
  });
});

describe('reports by file and line', () => {
  test.each([
    [
      'a cycle of two modules',
      { 'orders/place.ts': "\nimport '../stock/index.ts';", 'stock/count.ts': "import '../orders/index.ts';" },
      ['orders/place.ts:2 cycle', 'stock/count.ts:1 cycle'],
    ],
    [
      'a cycle of three, and not the import that only leads into it',
      {
        'outbox.config.ts': config(['orders', 'stock', 'billing', 'mail']),
        'billing/module.ts': declaration('billing'),
        'billing/index.ts': "import '../orders/index.ts';",
        'mail/module.ts': declaration('mail'),
        'mail/send.ts': "import '../orders/index.ts';",
        'orders/place.ts': "import '../stock/index.ts';",
        'stock/count.ts': "import '../billing/index.ts';",
      },
      ['billing/index.ts:1 cycle', 'orders/place.ts:1 cycle', 'stock/count.ts:1 cycle'],
    ],
    [
      'event files that import each other',
      {
        'orders/events.ts': `${events('OrderPlaced', 'order.placed')}import '../stock/events.ts';`,
        'stock/events.ts': `${events('StockReserved', 'stock.reserved')}import '../orders/events.ts';`,
      },
      ['orders/events.ts:3 cycle', 'stock/events.ts:3 cycle'],
    ],
    [
      'a dependency that is not allowed',
      { 'orders/module.ts': orders('allowedDependencies: []'), 'orders/place.ts': "import '../stock/index.ts';" },
      ['orders/place.ts:1 dependency-not-allowed'],
    ],
    [
      'another interface than the allowed one',
      {
        ...PRICING,
        'orders/module.ts': orders("allowedDependencies: ['stock::pricing']"),
        'orders/place.ts': "import '../stock/pricing/list.ts';\nimport '../stock/index.ts';",
      },
      ['orders/place.ts:2 dependency-not-allowed'],
    ],
    ['an event that no module publishes', LISTENS_TO_NOBODY, ['orders/module.ts:9 unpublished-event']],
    [
      'internals reached through a shared file',
      { 'stock/count.ts': "import '../hall/door.ts';", 'hall/door.ts': "\nexport * from '../orders/table.ts';" },
      ['hall/door.ts:2 internal-access'],
    ],
    [
      'internals of a nested module',
      {
        'outbox.config.ts': config().replace(
          'modules: [',
          "modules: [{ ...orders, name: 'tax', folder: 'orders/tax' }, ",
        ),
        'orders/tax/rates.ts': '',
        'orders/place.ts': "import './tax/rates.ts';",
      },
      ['orders/place.ts:1 internal-access'],
    ],
    [
      'internals behind an alias',
      {
        'tsconfig.json': '{ "compilerOptions": { "paths": { "@app/*": ["./*"] } } }',
        'stock/count.ts': "import { table } from '@app/orders/table.js';",
      },
      ['stock/count.ts:1 internal-access'],
    ],
    [
      'a handler that imports a declaration',
      { 'stock/api.ts': "import './module.ts';" },
      ['stock/api.ts:1 declaration-imported'],
    ],
    [
      'an import that leads nowhere',
      { 'stock/api.ts': "import '../orders/gone.ts';" },
      ['stock/api.ts:1 unresolved-import'],
    ],
  ])('%s', async (_, changes, expected) => {
    expect(await violationsIn(project(changes))).toEqual(expected);
  });

  test.each([
    ['count.ts', "import type { Row } from '../orders/table.ts';", 1],
    ['count.ts', "import {\n  table,\n} from '../orders/table';", 3],
    ['count.ts', 'export const load = () =>\n  import("../orders/table.js");', 2],
    ['count.cjs', "\nconst { table } = require('../orders/table.ts');", 2],
    ['count.ts', "/* import '../orders/table.ts'\n*/ const url = 'http://a'; export * from '../orders/table.ts';", 2],
    ['count.ts', "\uFEFF// a\r\n\r\nimport '../orders/table.ts';\r\n", 3],
    ['[id].ts', "import '../orders/table.ts';", 1],
  ])('internals imported in %s by %j', async (name, text, line) => {
    expect(await violationsIn(project({ [`stock/${name}`]: text }))).toEqual([`stock/${name}:${line} internal-access`]);
  });

  test('a project behind a link', async () => {
    const link = join(project(), 'link');
    symlinkSync(project({ 'stock/count.ts': "import '../orders/table.ts';" }), link);
    expect(await violationsIn(link)).toEqual(['stock/count.ts:1 internal-access']);
  });

  test('in words, with no control code from a file name', async () => {
    const folder = project({ 'stock/\u001b[2J.ts': "import '../orders/table.ts';" });
    const { output } = await outboxModules('verify', '--config', folder);
    expect(output).toContain('[2J.ts:1: internal-access: stock imports orders/table.ts, which is internal to orders.');
    expect(output).toContain('1 violation in 2 modules.');
    expect(output).not.toContain('\u001b');
  });
});

test.each([
  [{ 'stock/count.ts': Buffer.from("\uFEFFimport '../orders/table.ts';", 'utf16le') }, /count.ts .* Save it as UTF-8/],
  [{ 'outbox.config.ts': config([]) }, /lists no modules/],
  [{ 'orders/module.ts': orders("allowedDependencies: ['stok']") }, /"stok". Choose from orders, stock/],
  [{ 'orders/module.ts': orders("allowedDependencies: ['stock::x']") }, /Choose from stock::api, stock::events/],
  [{ 'orders/module.ts': orders('allowedDependency: []') }, /no option "allowedDependency"/],
  [{ 'orders/module.ts': orders("interfaces: { spi: ['../stock'] }") }, /interface spi lists "..\/stock"/],
  [{ 'orders/module.ts': orders("folder: 'nowhere'") }, /nowhere is not a folder/],
  [{ 'orders/module.ts': orders("folder: 'stock'") }, /same folder/],
  [{ 'orders/module.ts': orders("folder: 'empty'"), 'empty/a.txt': '' }, /holds no source files/],
  [{ 'orders/module.ts': declaration('Stock') }, /Two modules are named stock/],
  [{ 'orders/module.ts': declaration('../up') }, /not a module name/],
  [{ 'orders/module.ts': declaration('orders', "listensTo: ['order.placed']") }, /list of what defineEvent returned/],
])('refuses a config that it could not check: %#', async (changes, message) => {
  await expect(outboxModules('verify', '--config', project(changes))).rejects.toThrow(message);
});
