import { readFile, writeFile } from 'node:fs/promises';
import { isHealthy } from '../../emulator/health.ts';
import type { Variables } from '../deployer.ts';

/** These would win over the dummy keys or the endpoint. */
const OVERRIDES = ['AWS_PROFILE', 'AWS_DEFAULT_PROFILE', 'AWS_SESSION_TOKEN', 'AWS_IGNORE_CONFIGURED_ENDPOINT_URLS'];

export interface EnvFile extends AsyncDisposable {
  write(variables: Variables): Promise<void>;
}

/** A shell can source it. `node --env-file` can read it too, as long as the one line with no `=` comes last. */
export function shellScript(variables: Variables): string {
  const quote = (value: string): string => `'${value.replaceAll("'", "'\\''")}'`;
  const exports = Object.entries(variables).map(([name, value]) => `export ${name}=${quote(value)}`);
  return ['# Written at each local deploy.', ...exports, `unset ${OVERRIDES.join(' ')}`, ''].join('\n');
}

/** When it is disposed of, it gives the file back to an earlier run, if that is still up. */
export async function openEnvFile(path: string, ownEndpoint: string): Promise<EnvFile> {
  const earlier = await readFile(path, 'utf8').catch(() => '');
  const endpoint = /^export AWS_ENDPOINT_URL='(http:\/\/(?:127[.\d]+|\[::1\]):\d+)'$/m.exec(earlier)?.[1];
  return {
    write: (variables) => writeFile(path, shellScript(variables)),
    async [Symbol.asyncDispose](): Promise<void> {
      if (endpoint && endpoint !== ownEndpoint && (await isHealthy(endpoint))) await writeFile(path, earlier);
    },
  };
}
