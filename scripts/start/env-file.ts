import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { EMBEDDED_ENDPOINT } from '../../lib/local/emulator/emulator.ts';
import { awsSettings } from '../../lib/local/emulator/environment.ts';
import { isHealthy } from '../../lib/local/emulator/health.ts';
import type { Emulator } from '../../lib/local/emulator/running-emulator.ts';
import { LOCAL } from '../../lib/local/paths.ts';
import type { Shop } from './shop.ts';

export const ENV_FILE = join(LOCAL, 'env');

/** These would win over the dummy keys or the endpoint. */
const OVERRIDES = ['AWS_PROFILE', 'AWS_DEFAULT_PROFILE', 'AWS_SESSION_TOKEN', 'AWS_IGNORE_CONFIGURED_ENDPOINT_URLS'];

export function shellScript(variables: Readonly<Record<string, string>>): string {
  const quote = (value: string): string => `'${value.replaceAll("'", "'\\''")}'`;
  const exports = Object.entries(variables).map(([name, value]) => `export ${name}=${quote(value)}`);
  return ['# Written by `npm start`.', `unset ${OVERRIDES.join(' ')}`, ...exports, ''].join('\n');
}

/** Writes `.local/env`. The function returned gives the file back to an earlier `npm start`, if that is still up. */
export async function writeEnvFile(emulator: Emulator, shop: Shop): Promise<() => Promise<void>> {
  const earlier = await readFile(ENV_FILE, 'utf8').catch(() => '');
  const script = shellScript({
    ...awsSettings(emulator.endpoint),
    [EMBEDDED_ENDPOINT]: emulator.embedded ? emulator.endpoint : '',
    API_URL: shop.apiUrl,
    OUTBOX_TABLE: shop.outboxTable,
    OUTBOX_STACK: shop.stackName,
  });
  await mkdir(LOCAL, { recursive: true });
  await writeFile(ENV_FILE, script);

  return async () => {
    const endpoint = /^export AWS_ENDPOINT_URL='(.+)'$/m.exec(earlier)?.[1];
    if (endpoint && endpoint !== emulator.endpoint && (await isHealthy(endpoint))) await writeFile(ENV_FILE, earlier);
  };
}
