import { globSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../../lib/local/paths.ts';
import { guideProject, oldestNode, readJson, shell, write } from './project.ts';

const manifest = readJson(ROOT, 'package.json');
const entryPoints = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => join('dynamodb-outbox', path));

let project: string;
let installed: string;

beforeAll(async () => {
  project = await guideProject();
  installed = join(project, 'node_modules/dynamodb-outbox');
});

describe('with only what the guide installs', () => {
  test('the package holds the prebuilt Lambdas, and nothing of the shop, the scripts or the tests', () => {
    const files = globSync('**/*.*', { cwd: installed, exclude: ['node_modules'] });
    expect(files).toEqual(expect.arrayContaining(['dist/lambdas/relay/index.mjs', 'dist/lambdas/sweeper/index.mjs']));
    expect(
      files.filter((file) => !file.startsWith('docs/') && /shop|(^|\/)(scripts|test)\/|bin\/app/.test(file)),
    ).toEqual([]);
  });

  test('the outbox command runs, though its own libraries are not installed', async () => {
    expect(globSync('node_modules/{commander,cli-table3,yaml,chokidar}', { cwd: project })).toEqual([]);
    const contract = join(ROOT, 'docs/generated/asyncapi.yaml');
    const diff = await shell(project, `npx --no outbox -- --json asyncapi diff '${contract}' '${contract}'`);
    expect(JSON.parse(diff)).toMatchObject({ breaking: false });
    const licences = readFileSync(join(installed, 'dist/package/THIRD-PARTY-LICENSES.txt'), 'utf8');
    expect(licences).toMatch(/^==== .*commander/m);
  });

  test('a write-only Lambda’s bundle holds no CDK, CLI, SQS, SNS or EventBridge code', async () => {
    const { metafile } = await build({
      absWorkingDir: project,
      entryPoints: ['lambda/place-order.ts'],
      bundle: true,
      platform: 'node',
      write: false,
      metafile: true,
    });
    const bundled = Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
    const matching = (pattern: RegExp) => bundled.filter((path) => pattern.test(path));
    expect(matching(/dynamodb-outbox\/.*\/lib\/write\//)).not.toEqual([]);
    expect(matching(/aws-cdk|constructs\/|commander|jiti|client-(sqs|sns|eventbridge|cloudformation|lambda)/)).toEqual(
      [],
    );
    expect(matching(/dynamodb-outbox\/.*\/lib\/(cdk|cli|relay|publishers|consume|operations|testing)\//)).toEqual([]);
  });

  test.each(['module', 'commonjs'])('types flow from a definition to its uses in a %s project', async (type) => {
    const sample = join(project, `typed-${type}`);
    const compilerOptions = {
      module: 'node16',
      strict: true,
      declaration: true,
      noEmit: true,
      skipLibCheck: true,
      types: ['node'],
    };
    write(sample, 'package.json', { type });
    write(sample, 'tsconfig.json', { compilerOptions });
    write(sample, 'index.ts', readFileSync(join(import.meta.dirname, 'typed-sample.ts'), 'utf8'));
    try {
      expect(await shell(project, `npx --no tsc -- -p typed-${type}`)).toBe('');
    } finally {
      rmSync(sample, { recursive: true });
    }
  });
});

describe('on the oldest Node that the package claims', () => {
  let node: Awaited<ReturnType<typeof oldestNode>>;
  beforeAll(async () => {
    node = await oldestNode();
    await shell(project, `npm install 'avsc@${manifest.devDependencies.avsc}'`);
  });

  test('each entry point gives the same exports to import and to require', async () => {
    const script = `
      import { createRequire } from 'node:module';
      const names = (exported) => Object.keys(exported).sort();
      const found = {};
      for (const entry of ${JSON.stringify(entryPoints)}) {
        found[entry] = { imported: names(await import(entry)), required: names(createRequire(import.meta.url)(entry)) };
      }
      console.log(JSON.stringify({ version: process.versions.node, found }));`;
    write(project, 'load.mjs', script);
    // Jest, which `cdk init` sets up, cannot require an ES module either.
    const { version, found } = JSON.parse(
      await shell(project, `'${node.path}' --no-experimental-require-module load.mjs`),
    );
    expect(version).toBe(node.version);
    expect(found['dynamodb-outbox'].imported).toContain('createOutbox');
    for (const entry of entryPoints) {
      expect(found[entry].imported, entry).not.toEqual([]);
      expect(found[entry].required, entry).toEqual(found[entry].imported);
    }
  });

  test('an ESM app finds the prebuilt Lambdas', async () => {
    const script = `
      import { App, Stack } from 'aws-cdk-lib';
      import { Outbox } from 'dynamodb-outbox/cdk';
      const app = new App({ outdir: 'esm.out' });
      new Outbox(new Stack(app, 'Esm'), 'Outbox');
      app.synth();`;
    write(project, 'app.mjs', script);
    await shell(project, `'${node.path}' app.mjs`);
    const assets = globSync(join(project, 'esm.out/asset.*/index.mjs')).map((file) => readFileSync(file, 'utf8'));
    expect(assets.includes(readFileSync(join(installed, 'dist/lambdas/relay/index.mjs'), 'utf8'))).toBe(true);
  });

  test('the outbox command runs', async () => {
    expect(await shell(project, `'${node.path}' node_modules/.bin/outbox --help`)).toContain('Usage: outbox');
  });
});
