// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the texts of source files
import { describe, expect, test } from 'vitest';
import { declaration, events, link, outboxModules, project, stock, violationsIn } from './fixture.ts';

const paths = (aliases, more = {}) => ({ compilerOptions: { paths: aliases }, ...more });
const ORDERS = { '@orders/*': ['./orders/*'] };
const WORKSPACES = {
  'package.json': { private: true, workspaces: ['orders', 'stock'] },
  'orders/package.json': { name: '@shop/orders', main: 'index.ts' },
  'stock/package.json': { name: '@shop/stock' },
};
const INSTALLED = { ...WORKSPACES, 'node_modules/@shop/orders': link('../../orders') };
const built = (folder) => ({
  ...INSTALLED,
  'orders/package.json': {
    name: '@shop/orders',
    exports: { './*': { types: `./${folder}/*.d.ts`, default: `./${folder}/*.js` } },
  },
});
const OUT_DIR = { ...built('compiled'), 'orders/tsconfig.json': { compilerOptions: { outDir: 'compiled' } } };
const OWN_ALIASES = {
  'tsconfig.json': paths({ '@/*': ['./orders/*'] }),
  'orders/tsconfig.json': paths({ '@/*': ['./*'] }),
  'stock/tsconfig.json': paths({ '@/*': ['./*'], '@orders/*': ['../orders/*'] }),
};
const REFERENCED = {
  'tsconfig.json': { files: [], references: [{ path: './tsconfig.tools.json' }, { path: './tsconfig.app.json' }] },
  'tsconfig.tools.json': paths({ '@orders/*': ['./stock/*'] }, { include: ['event.ts'] }),
  'tsconfig.app.json': paths(ORDERS, { include: ['orders', 'stock'] }),
};

describe.each([
  [
    'an alias in a tsconfig that is extended',
    '@orders/',
    { 'tsconfig.json': { extends: './config/base.json' }, 'config/base.json': paths({ '@orders/*': ['../orders/*'] }) },
  ],
  [
    'an alias in a package that is extended, among others',
    '@orders/',
    {
      'tsconfig.json': { extends: ['./strict.json', 'base/tsconfig.json'] },
      'strict.json': { compilerOptions: { strict: true } },
      'node_modules/base/tsconfig.json': paths({ '@orders/*': ['${configDir}/orders/*'] }),
    },
  ],
  ['an alias in the referenced tsconfig that includes the file', '@orders/', REFERENCED],
  ["an alias in the module's own tsconfig", '@orders/', OWN_ALIASES],
  [
    'an alias above a tsconfig that leaves the file out',
    '@orders/',
    { 'tsconfig.json': paths(ORDERS), 'stock/tsconfig.json': { include: ['events.ts'] } },
  ],
  ['an alias in a jsconfig', '@orders/', { 'jsconfig.json': paths(ORDERS) }],
  [
    'a tsconfig with a byte-order mark and comments',
    '@orders/',
    { 'tsconfig.json': '\uFEFF// ours\r\n{ "compilerOptions": { "paths": { "@orders/*": ["./orders/*"], } } }' },
  ],
  ['a baseUrl', 'orders/', { 'tsconfig.json': { compilerOptions: { baseUrl: '.' } } }],
  ['subpath imports', '#orders/', { 'package.json': { imports: { '#orders/*': './orders/*.ts' } } }],
  [
    'nodenext, and a bundler that needs no extensions',
    '../orders/',
    { 'package.json': { type: 'module' }, 'tsconfig.json': { compilerOptions: { module: 'nodenext' } } },
  ],
  ['workspaces', '@shop/orders/', INSTALLED],
  ['workspaces that are not installed', '@shop/orders/', WORKSPACES],
  [
    'workspaces that are installed as copies',
    '@shop/orders/',
    { ...WORKSPACES, 'node_modules/@shop/orders/table.js': '', 'node_modules/@shop/orders/index.js': '' },
  ],
  ['workspaces that are yet to be built', '@shop/orders/', OUT_DIR],
  [
    'workspaces that are built',
    '@shop/orders/',
    { ...OUT_DIR, 'orders/compiled/index.d.ts': '', 'orders/compiled/table.d.ts': '' },
  ],
  [
    'workspaces that a bundler builds',
    '@shop/orders/',
    { ...built('dist/esm'), 'orders/dist/esm/index.d.ts': '', 'orders/dist/esm/index.js': 'require(name);' },
  ],
  ['a link to the folder', './door/', { 'stock/door': link('../orders') }],
])('with %s', (_, prefix, layout) => {
  test('the interface may be imported, and the internals may not', async () => {
    const code = `import '${prefix}index';\nimport '${prefix}table';`;
    expect(await violationsIn(project({ ...layout, 'stock/count.ts': code }))).toEqual([
      'stock/count.ts:2 internal-access',
    ]);
  });
});

test.each(
  Object.entries({
    'modules that each have their own @/*': {
      ...OWN_ALIASES,
      'stock/table.ts': '',
      'stock/count.ts': "import '@/table';",
      'orders/place.ts': "import '@/table';",
      'stock/module.ts': stock().replace('../stock/events.ts', '@/events'),
    },
    'a declaration that uses the alias of a referenced tsconfig': {
      ...REFERENCED,
      'stock/module.ts': stock().replace('../orders/events.ts', '@orders/events'),
    },
    'a declaration that imports a workspace which is yet to be built': {
      ...OUT_DIR,
      'stock/module.ts': stock().replace('../orders/events.ts', '@shop/orders/events'),
    },
    'a package whose interface is under src': {
      ...INSTALLED,
      'orders/package.json': { name: '@shop/orders', main: 'dist/index.js' },
      'orders/index.ts': undefined,
      'orders/src/index.ts': '',
      'stock/count.ts': "import '@shop/orders';",
    },
    "Node's modules, packages, their types and their assets": {
      'node_modules/plain/index.js': "require('not-installed');",
      'node_modules/plain/style.css': '',
      'node_modules/@types/typed/index.d.ts': '',
      'stock/count.ts':
        "import 'fs';\nimport 'node:sqlite';\nimport 'plain';\nimport 'plain/style.css';\nimport 'typed';",
    },
    'a module that is only declared': {
      'tsconfig.json': {},
      'ambient.d.ts': "declare module 'virtual:*';",
      'stock/count.ts': "import 'virtual:settings';",
    },
    "computed paths among the module's own files": {
      'stock/words/en.json': '{}',
      'stock/count.ts': 'import(`./words/${language}.json`);',
    },
    'an import that is marked as unchecked': { 'stock/count.ts': '// outbox-unchecked: a plug-in\nimport(name);' },
  }),
)('passes %s', async (_, changes) => {
  expect(await violationsIn(project(changes))).toEqual([]);
});

test.each([
  ['count.ts', "import table = require('../orders/table');"],
  ['count.ts', "type Row = import('../orders/table').Row;"],
  ['count.ts', "export * as table from '../orders/table';"],
  ['count.ts', '/// <reference path="../orders/table.ts" />'],
  ['count.ts', "export {}; declare module '../orders/table' {}"],
  ['count.ts', "const load = createRequire(import.meta.url); load('../orders/table');"],
  ['count.ts', 'import(`../orders/t${rest}.ts`);'],
  ['count.ts', "import('../orders/t' + rest);"],
  ['count.ts', "import query from '../orders/query.sql?raw';"],
  ['count.ts', "import '../orders/table.ts'; // outbox-unchecked"],
  ['count.js', "/** @type {import('../orders/table').Row} */ let row;"],
  ['count.js', "/** @import { Row } from '../orders/table' */ let row;"],
  ['count.cjs', "require.resolve('../orders/table');"],
  ['count.tsx', "const page = <p>It's here</p>; import('../orders/table');"],
])('finds internals in %s: %s', async (name, text) => {
  const folder = project({ [`stock/${name}`]: text, 'orders/query.sql': '' });
  expect(await violationsIn(folder)).toEqual([`stock/${name}:1 internal-access`]);
});

test.each([
  ['an unknown alias', { 'stock/count.ts': "import '@orders/table';" }, 'stock/count.ts:1 unresolved-import'],
  ['a computed path', { 'stock/count.ts': '\nrequire(name);' }, 'stock/count.ts:2 unresolved-import'],
  [
    'an unknown alias, though every module is declared',
    { 'stock/any.d.ts': "declare module '*';", 'stock/count.ts': "import '@orders/table';" },
    'stock/count.ts:1 unresolved-import',
  ],
  ['a syntax error', { 'stock/count.ts': '\nconst text = `open;' }, 'stock/count.ts:2 unparsable-file'],
  [
    'a syntax error in shared code',
    { 'stock/count.ts': "import '../hall.ts';", 'hall.ts': '/* open' },
    'hall.ts:1 unparsable-file',
  ],
  [
    'internals behind a shared workspace',
    {
      ...INSTALLED,
      'hall/index.ts': "export * from '@shop/orders/table';",
      'node_modules/@shop/hall': link('../../hall'),
      'stock/count.ts': "import '@shop/hall';",
    },
    'hall/index.ts:1 internal-access',
  ],
  [
    'internals behind JavaScript that has a declaration file',
    { 'hall.js': "require('./orders/table');", 'hall.d.ts': '', 'stock/count.ts': "import '../hall.js';" },
    'hall.js:1 internal-access',
  ],
  [
    'internals in a folder that is linked into the module',
    { 'hall/door.ts': "import '../orders/table.ts';", 'stock/hall': link('../hall') },
    'hall/door.ts:1 internal-access',
  ],
  [
    "a module's build whose source is unknown",
    {
      'outbox.config.ts':
        "import stock from './stock/module.ts';\nimport orders from './orders/module.ts';\nimport tax from './tax/src/module.ts';\nexport default { modules: [stock, orders, tax] };",
      'tax/package.json': { name: 'tax', main: 'dist/bundle.js' },
      'tax/dist/bundle.js': '',
      'tax/src/module.ts': declaration('tax'),
      'tax/src/events.ts': events('Taxed', 'taxed').replace('../', '../../'),
      'stock/count.ts': "import 'tax';",
    },
    'stock/count.ts:1 unresolved-import',
  ],
])('does not pass %s', async (_, changes, expected) => {
  expect(await violationsIn(project(changes))).toEqual([expected]);
});

test('leaves alone a package that is linked from outside the project', async () => {
  const outside = project({ 'index.js': "require('not-installed');" });
  const folder = project({ 'node_modules/linked': link(outside), 'stock/count.ts': "import 'linked';" });
  expect(await violationsIn(folder)).toEqual([]);
});

test.each([
  [{ 'stock/tsconfig.json': { extends: './gone.json' } }, /gone\.json/],
  [{ 'stock/tsconfig.json': '{ "compilerOptions": { "paths": ' }, /tsconfig\.json/],
  [{ 'tsconfig.json': { files: [], references: [{ path: './gone' }] } }, /gone/],
  [{ 'node_modules/typescript/index.js': "exports.version = '7.0.0';" }, /typescript 7\.0\.0 .* typescript@6/],
])('refuses to guess how imports resolve: %#', async (changes, message) => {
  await expect(outboxModules('verify', '--config', project(changes))).rejects.toThrow(message);
});

test('says how much it checked', async () => {
  const folder = project({ 'stock/count.ts': "import 'node:fs';\nimport(name); // outbox-unchecked" });
  expect((await outboxModules('verify', '--config', folder)).output).toBe(
    'Checked 11 files and 12 imports, and left out 1 marked outbox-unchecked.\n0 violations in 2 modules.\n',
  );
  const { checked } = JSON.parse((await outboxModules('verify', '--config', folder, '--json')).output);
  expect(checked).toEqual({ files: 11, imports: 12, unchecked: 1 });
});
