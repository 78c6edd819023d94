import { globSync } from 'node:fs';
import { mkdtempDisposable } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { run } from '../lib/local/child-process.ts';
import { isOutsideSetting, NO_ACCOUNT, REGION } from '../lib/local/emulator/environment.ts';
import { privatePython } from '../lib/local/emulator/python.ts';
import { ROOT } from '../lib/local/paths.ts';

const python = await privatePython('cfn-lint', join(ROOT, '.ci', 'requirements.txt'), { report: console.log });
const inherited = Object.entries(process.env).filter(([name]) => !isOutsideSetting(name));
const env = { ...Object.fromEntries(inherited), ...NO_ACCOUNT };
// The environment was moved into place after pip wrote its scripts, so they name an interpreter that is gone.
const cfnLint = ['-c', 'from cfnlint.runner import main; main()'];

async function check(what: string, app: string[], regions: string[]): Promise<void> {
  await using assembly = await mkdtempDisposable(join(tmpdir(), 'outbox-synth-'));
  // A relative folder, as the default `cdk.out` is.
  await run('cdk', ['synth', '--quiet', '--output', relative(ROOT, assembly.path), ...app], { cwd: ROOT, env });
  const templates = globSync(join(assembly.path, '*.template.json'));
  if (templates.length === 0) throw new Error('cdk synth wrote no template.');
  const options = ['--regions', ...regions, '--non-zero-exit-code', 'error', '--template', ...templates];
  console.log((await run(python, [...cfnLint, ...options], { env })).trim());
  console.log(
    `${what}: synthesized without credentials, and cfn-lint finds no error in ${templates.length} templates.`,
  );
}

await check('The shop', [], [REGION]);
await check(
  'Two accounts and two regions',
  ['--app', 'tsx test/cdk/between-services/app.ts'],
  ['eu-west-1', 'us-east-1'],
);
