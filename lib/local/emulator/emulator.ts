import { SetupError } from '../setup-error.ts';
import { isHealthy } from './health.ts';
import { startMiniStack } from './ministack.ts';
import type { Emulator, EmulatorOptions } from './running-emulator.ts';

/** The env file repeats the endpoint under this name, so that a shell which sourced it is not taken to ask for it. */
export const EMBEDDED_ENDPOINT = 'OUTBOX_EMBEDDED_ENDPOINT';

/** The emulator that `AWS_ENDPOINT_URL` names, or else a MiniStack of our own. */
export async function openEmulator(options: EmulatorOptions = {}): Promise<Emulator> {
  const named = process.env.AWS_ENDPOINT_URL?.trim();
  if (!named || named === process.env[EMBEDDED_ENDPOINT]) return startMiniStack(options);

  const endpoint = loopbackEndpoint(named);
  if (!(await isHealthy(endpoint))) {
    throw new SetupError(
      `AWS_ENDPOINT_URL is ${named}, but no LocalStack answers there. ` +
        'Start it, or unset AWS_ENDPOINT_URL to use the embedded emulator.',
    );
  }
  return { endpoint, embedded: false, ended: new Promise(() => {}), stop: async () => {} };
}

/** Gives an address in place of a name, which makes S3 clients put the bucket in the path and so need no DNS. */
export function loopbackEndpoint(text: string): string {
  const url = URL.parse(text);
  if (url && ['localhost', 'localhost.localstack.cloud'].includes(url.hostname)) url.hostname = '127.0.0.1';
  if (url?.protocol === 'http:' && /^(127(\.\d+){3}|\[::1\])$/.test(url.hostname)) return url.origin;
  throw new SetupError(
    `AWS_ENDPOINT_URL is ${text}, and a local run talks only to this machine, over HTTP. ` +
      'Give a URL such as http://localhost:4566, or unset it to use the embedded emulator.',
  );
}
