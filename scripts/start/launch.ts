import { once as next } from 'node:events';
import { relative } from 'node:path';
import { runTour } from '../../lambdas/shop/deployment/tour/tour.ts';
import { bootstrap } from '../../lib/local/deploy/cdk.ts';
import { openEmulator } from '../../lib/local/emulator/emulator.ts';
import { sealEnvironment } from '../../lib/local/emulator/environment.ts';
import type { Progress } from '../../lib/local/emulator/python.ts';
import { LOCAL, ROOT } from '../../lib/local/paths.ts';
import { SetupError } from '../../lib/local/setup-error.ts';
import { ENV_FILE, writeEnvFile } from './env-file.ts';
import { deployShop } from './shop.ts';

export interface LaunchOptions extends Required<Progress> {
  readonly once: boolean;
  readonly port: number;
}

/** `npm start`, step by step. Everything that it started has ended by the time it settles. */
export async function launch({ once, port, report, signal }: LaunchOptions): Promise<void> {
  const interrupted = next(signal, 'abort');
  await using cleanUp = new AsyncDisposableStack();

  report('Starting the AWS emulator');
  const emulator = await openEmulator({ port, report, signal, logFolder: LOCAL });
  cleanUp.defer(emulator.stop);
  sealEnvironment(emulator.endpoint);
  const log = emulator.logFile && relative(ROOT, emulator.logFile);
  report(`  ${emulator.endpoint} (${log ? `MiniStack; its log is ${log}` : 'from AWS_ENDPOINT_URL'})`);

  report('Running cdk bootstrap');
  await bootstrap({ signal });
  report('Running cdk deploy');
  const shop = await deployShop({ signal });
  cleanUp.defer(await writeEnvFile(emulator, shop));

  await Promise.race([runTour(shop, { report, signal }), interrupted]);
  signal.throwIfAborted();
  if (once) return;

  report(`\nThe shop is at ${shop.apiUrl}`);
  report(`In another terminal, \`source ${relative(ROOT, ENV_FILE)}\` sets API_URL and the AWS settings.`);
  report('Ready. Press Ctrl-C to stop.');
  await Promise.race([interrupted, emulator.ended]);
  if (!signal.aborted) throw new SetupError(`The emulator stopped by itself. See ${log}.`);
}
