// The layers of lib/, lowest first. A folder may import only those in earlier rows. docs/architecture.md explains them.
const LAYERS = [
  ['events'],
  ['runtime', 'avro', 'loading'],
  ['telemetry', 'store', 'publishers', 'contracts'],
  ['write', 'relay', 'modules'],
  ['consume'],
  ['inbox', 'sagas', 'event-sourcing'],
  ['operations', 'cdk', 'testing'],
  ['console'],
  ['local'],
  ['cli'],
];

// The same for the folders of lib/cdk/.
const CDK_LAYERS = [
  ['resources'],
  ['access', 'routing'],
  ['monitoring'],
  ['relay', 'subscription'],
  ['outbox', 'inbox'],
].map((layer) => layer.map((folder) => `cdk/${folder}`));

// The source of each entry point in package.json, such as lib/cdk/index.ts.
const ENTRY_POINTS = Object.values(require('./package.json').exports).flatMap(
  (to) => to.import?.replace(/^\.\/dist\/package\/(.+)\.js$/, '^$1\\.ts$$') ?? [],
);
const SHOP = { path: '^(lambdas/(shop|shipping)/|bin/(app|shipping)|outbox\\.config)' };

const anyOf = (folders) => `^lib/(${folders.join('|')})/`;
const rule = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });
const layered = (layers, within) =>
  layers.flatMap((layer, level) =>
    layer.map((folder) =>
      rule(
        'layers',
        'Move what two folders share down, and what ties them together up.',
        { path: anyOf([folder]) },
        { path: within, pathNot: anyOf([folder, ...layers.slice(0, level).flat()]) },
      ),
    ),
  );

module.exports = {
  forbidden: [
    rule('no-cycle', 'Move what the files share into a file of its own.', {}, { circular: true }),
    ...layered(LAYERS, '^lib/'),
    ...layered(CDK_LAYERS, '^lib/cdk/[^/]+/'),
    rule(
      'no-layer',
      'Add the new folder to LAYERS.',
      { path: '^lib/[^/]+/', pathNot: anyOf(LAYERS.flat()) },
      { path: '.' },
    ),
    rule('events-without-aws', 'Events know nothing of AWS.', { path: '^lib/events/' }, { path: '@aws-|aws-cdk' }),
    rule(
      'package-alone',
      'The package imports neither the shop, the scripts nor the tests.',
      { path: '^(lib/|lambdas/[^/]+$|bin/outbox)' },
      { path: '^(lambdas/(shop|shipping)/|scripts/|test/|outbox\\.config)' },
    ),
    rule(
      'services-apart',
      'Shipping knows the shop only by its contract.',
      { path: '^(lambdas/shipping/|bin/shipping)' },
      { path: '^(lambdas/shop/|outbox\\.config)' },
    ),
    rule('public-entry-points', 'The shop imports only what a user can.', SHOP, {
      path: '^(lib/|scripts/|test/)',
      pathNot: ENTRY_POINTS,
    }),
    rule('public-entry-points', "The shop imports the package by its name, such as 'dynamodb-outbox/cdk'.", SHOP, {
      path: ENTRY_POINTS,
      dependencyTypesNot: ['aliased-tsconfig'],
    }),
  ],
  options: {
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    doNotFollow: { path: 'node_modules' },
  },
};
