import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inject } from 'vitest';
import { run } from '../../lib/local/child-process.ts';
import { ROOT } from '../../lib/local/paths.ts';
import { pack } from '../../scripts/pack.ts';
import { codeBlocks, readPage } from '../docs/pages.ts';
import { oncePerRun } from '../support/deploy.ts';

export const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), 'utf8'));

export function write(folder: string, file: string, content: string | object) {
  mkdirSync(dirname(join(folder, file)), { recursive: true });
  writeFileSync(join(folder, file), typeof content === 'string' ? content : JSON.stringify(content));
}

export function shell(cwd: string, command: string, env = userEnvironment()) {
  return run('bash', ['-ec', command], { cwd, env });
}

/** What a user's terminal has: that Node, but none of the checkout's tools or npm settings. */
export function userEnvironment(node = process.execPath): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_)|NODE_PATH$|NODE_ENV$)/.test(name),
  );
  const path = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.startsWith(ROOT));
  return {
    ...Object.fromEntries(inherited),
    PATH: [dirname(node), ...path].join(delimiter),
    CDK_HOME: join(inject('runFolder'), 'cdk-home'),
    npm_config_local_prefix: undefined,
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
  };
}

export const guide = () => codeBlocks(readPage('docs/getting-started.md'));

/** The folder of a project that `cdk init` made, and to which the guide's installs and files were added. */
export const guideProject = () => oncePerRun('guide', () => followGuide(join(inject('runFolder'), 'guide')));

async function followGuide(folder: string) {
  const project = join(folder, 'my-service');
  const clone = join(folder, 'dynamodb-outbox');
  for (const each of [project, clone]) mkdirSync(each);
  await shell(project, `'${join(ROOT, 'node_modules/.bin/cdk')}' init app --language typescript --generate-only`);
  useLockedTools(project);

  const blocks = guide();
  let install = blocks.find(({ code }) => code.startsWith('npm install'))?.code ?? 'false';
  if (process.env.PACKAGE_SOURCE === 'git') install = install.replace(/\S+\.tgz/, `git+${pathToFileURL(ROOT)}`);
  else await pack(clone);
  await shell(project, install);
  for (const { file, code } of blocks) if (file) write(project, file, code);
  return project;
}

/** Takes the tools at the versions in our lock file, which npm has cached and which do not drift. Jest is left out. */
function useLockedTools(project: string) {
  const ours = readJson(ROOT, 'package.json').devDependencies;
  const manifest = readJson(project, 'package.json');
  for (const group of ['dependencies', 'devDependencies']) {
    const names = Object.keys(manifest[group]).filter((name) => name in ours);
    manifest[group] = Object.fromEntries(names.map((name) => [name, ours[name]]));
  }
  write(project, 'package.json', manifest);
  copyFileSync(join(ROOT, 'package-lock.json'), join(project, 'package-lock.json'));

  const config = readJson(project, 'tsconfig.json');
  config.compilerOptions.types = ['node'];
  config.exclude.push('test');
  write(project, 'tsconfig.json', config);
}

/** Installs the oldest Node that the package claims to load on, and returns its path. */
export function oldestNode() {
  return oncePerRun('oldest-node', async () => {
    const version = `${readJson(ROOT, 'package.json').engines.node.replace('>=', '')}.0`;
    const home = join(inject('runFolder'), 'oldest-node');
    write(home, 'package.json', { dependencies: { node: version }, allowScripts: { node: true } });
    await shell(home, 'npm install');
    return { version, path: join(home, 'node_modules/.bin/node') };
  });
}
