import { globSync } from 'node:fs';
import { mkdtempDisposable } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { run } from '../lib/local/child-process.ts';
import { isOutsideSetting, NO_ACCOUNT, REGION } from '../lib/local/emulator/environment.ts';
import { privatePython } from '../lib/local/emulator/python.ts';
import { ROOT } from '../lib/local/paths.ts';

const python = await privatePython('cfn-lint', join(ROOT, '.ci', 'requirements.txt'), { report: console.log });
await using assembly = await mkdtempDisposable(join(tmpdir(), 'outbox-synth-'));

const inherited = Object.entries(process.env).filter(([name]) => !isOutsideSetting(name));
const env = { ...Object.fromEntries(inherited), ...NO_ACCOUNT };
// A relative folder, as the default `cdk.out` is.
await run('cdk', ['synth', '--quiet', '--output', relative(ROOT, assembly.path)], { cwd: ROOT, env });

const templates = globSync(join(assembly.path, '*.template.json'));
if (templates.length === 0) throw new Error('cdk synth wrote no template.');
// The environment was moved into place after pip wrote its scripts, so they name an interpreter that is gone.
const cfnLint = ['-c', 'from cfnlint.runner import main; main()'];
const options = ['--region', REGION, '--non-zero-exit-code', 'error', '--template', ...templates];
console.log((await run(python, [...cfnLint, ...options], { env })).trim());
console.log('The shop synthesizes without credentials, and cfn-lint finds no error.');
