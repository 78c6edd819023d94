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

const anyOf = (folders) => `^lib/(${folders.join('|')})/`;
const rule = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });

module.exports = {
  forbidden: [
    rule('no-cycle', 'Move what the files share into a file of its own.', {}, { circular: true }),
    ...LAYERS.flatMap((layer, level) =>
      layer.map((folder) =>
        rule(
          'layers',
          'Move what two folders share down, and what ties them together up.',
          { path: anyOf([folder]) },
          { path: '^lib/', pathNot: anyOf([folder, ...LAYERS.slice(0, level).flat()]) },
        ),
      ),
    ),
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
      { path: '^(lambdas/shop/|scripts/|test/|outbox\\.config)' },
    ),
  ],
  options: {
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    doNotFollow: { path: 'node_modules' },
  },
};
