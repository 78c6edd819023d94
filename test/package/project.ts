import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { run } from '../../lib/local/child-process.ts';
import { ROOT } from '../../lib/local/paths.ts';
import { pack } from '../../scripts/pack.ts';
import { codeBlocks } from './samples.ts';

export const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), 'utf8'));

export function write(folder: string, file: string, content: string | object) {
  mkdirSync(dirname(join(folder, file)), { recursive: true });
  writeFileSync(join(folder, file), typeof content === 'string' ? content : JSON.stringify(content));
}

/** Runs a command as a user would: with this Node, but none of the checkout's tools or npm settings. */
export function shell(cwd: string, command: string) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_)|NODE_PATH$|NODE_ENV$)/.test(name),
  );
  const path = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.startsWith(ROOT));
  const env = {
    ...Object.fromEntries(inherited),
    PATH: [dirname(process.execPath), ...path].join(delimiter),
    CDK_HOME: join(cwd, '..', 'cdk-home'),
    npm_config_local_prefix: undefined,
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
  };
  return run('sh', ['-ec', command], { cwd, env });
}

/** Makes a project with `cdk init` under the folder, and does to it what the guide says. */
export async function followGuide(folder: string) {
  const project = join(folder, 'my-service');
  const clone = join(folder, 'dynamodb-outbox');
  for (const each of [project, clone]) mkdirSync(each);
  await shell(project, `'${join(ROOT, 'node_modules/.bin/cdk')}' init app --language typescript --generate-only`);
  useLockedTools(project);

  const blocks = codeBlocks(readFileSync(join(ROOT, 'docs/getting-started.md'), 'utf8'));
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
export async function oldestNode(folder: string) {
  const version = `${readJson(ROOT, 'package.json').engines.node.replace('>=', '')}.0`;
  const home = join(folder, 'oldest-node');
  write(home, 'package.json', { dependencies: { node: version }, allowScripts: { node: true } });
  await shell(home, 'npm install');
  return { version, path: join(home, 'node_modules/.bin/node') };
}
