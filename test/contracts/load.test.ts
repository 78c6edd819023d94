import { dirname } from 'node:path';
import { expect, it } from 'vitest';
import { loadConfig } from '../../lib/loading/config.ts';
import { loadOptionalPeer } from '../../lib/loading/optional-peer.ts';
import { project, save } from './workspace.ts';

it.each(['module', 'commonjs'])(
  'finds a TypeScript config above a folder of a %s project, and follows its paths',
  async (type) => {
    save({ type }, `${type}/package.json`);
    save({ compilerOptions: { paths: { '@/*': ['./src/*'] } } }, `${type}/tsconfig.json`);
    const source = save("export enum Name { Shop = 'shop' }", `${type}/src/name.ts`);
    const file = save(
      "import { Name } from '@/name';\nexport default { name: Name.Shop as string };",
      `${type}/outbox.config.ts`,
    );
    expect(await loadConfig(dirname(source))).toEqual({ config: { name: 'shop' }, file, directory: dirname(file) });
  },
);

it('says why there is no config', async () => {
  await expect(loadConfig(project)).rejects.toThrow('No outbox.config.ts in or above');
  await expect(loadConfig(save('export const a = 1;', 'named.ts'))).rejects.toThrow('exports no config');
  await expect(loadConfig(save("throw new Error('Oops');", 'throws.ts'))).rejects.toThrow(
    'throws.ts failed to load: Oops',
  );
});

it("loads an optional peer from the user's project, or says what to install", async () => {
  save({ type: 'module', exports: { import: './index.js' } }, 'app/node_modules/some-peer/package.json');
  save('export const answer = 42;', 'app/node_modules/some-peer/index.js');
  expect(await loadOptionalPeer('some-peer', { neededBy: 'This', directory: `${project}/app` })).toMatchObject({
    answer: 42,
  });
  await expect(loadOptionalPeer('some-peer', { neededBy: 'This', directory: project })).rejects.toThrow(
    'npm install --save-dev some-peer',
  );
});
