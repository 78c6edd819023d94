import { parseArgs } from 'node:util';
import { buildConsole } from './build/console.ts';
import { buildLambdas } from './build/lambdas.ts';
import { buildLibrary } from './build/library.ts';
import { refresh } from './build/output.ts';

const { values } = parseArgs({ options: { lambdas: { type: 'boolean', default: false } } });

await refresh('lambdas', buildLambdas);
await refresh('console', buildConsole);
if (!values.lambdas) await refresh('package', buildLibrary);
