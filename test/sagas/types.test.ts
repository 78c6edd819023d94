import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { ROOT } from '../../lib/local/paths.ts';
import { sagaDiagram } from '../../lib/modules/docs/saga-diagram.ts';
import { compileSamples } from '../docs/compile-samples.ts';
import { car, data, STEPS, tripOf } from './trip.ts';

test('the types follow each event and the state, and refuse what cannot work', () => {
  const sample = readFileSync(join(import.meta.dirname, 'typed-saga.ts'), 'utf8');
  expect(compileSamples({ 'typed-saga.md': `\`\`\`ts\n${sample}\`\`\`\n` })).toEqual({ count: 1, errors: [] });
});

test('a consumer that runs no saga bundles none of their code', async () => {
  const { metafile } = await build({
    ...{ absWorkingDir: ROOT, entryPoints: ['lib/index.ts'], bundle: true, packages: 'external' },
    ...{ platform: 'node', format: 'esm', metafile: true, write: false },
  });
  const files = Object.keys(metafile.inputs);
  expect(files).toContain('lib/consume/consumer.ts');
  expect(files.filter((file) => file.includes('saga'))).toEqual([]);
});

test('the diagram leads a failure back through the undos of the steps before it', () => {
  const saga = tripOf({ room: STEPS.room, tell: { send: car.Do, data, when: () => true }, flight: STEPS.flight });
  const lines = sagaDiagram(saga).split('\n  ');
  expect(lines).toEqual(
    expect.arrayContaining([
      'step0 -->|"trip.room.done"| step1',
      'step0 -.->|"trip.room.refused<br>or timeout"| failed',
      'step1["tell, if it applies<br>sends trip.car.do"]',
      'step2 -->|"trip.flight.done"| completed',
      'step2 -.->|"trip.flight.refused<br>or timeout"| undo0',
      'undo0 -.->|"trip.room.undone"| failed',
    ]),
  );
});
