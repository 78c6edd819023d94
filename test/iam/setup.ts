import { join } from 'node:path';
import { miniStackLaunch } from '../../lib/local/emulator/ministack.ts';
import { startServer } from '../../lib/local/emulator/server-process.ts';
import { setUpWith } from '../support/emulator-setup.ts';
import { unexpectedDenials, VERDICTS_FILE } from './verdicts.ts';

/** MiniStack with IAM enforced. Any denial fails the run, even one that the code which met it got over. */
export default setUpWith(async (options, runFolder) => {
  const plain = await miniStackLaunch(options);
  const environment = (endpoint, scratch) => ({
    ...plain.environment(endpoint, scratch),
    AUTH: 'true',
    MINISTACK_LAUNCHER: plain.script,
    VERDICTS_FILE: join(runFolder, VERDICTS_FILE),
  });
  const script = join(import.meta.dirname, 'corrections.py');
  const emulator = await startServer({ ...plain, script, environment }, options);
  return { ...emulator, problems: () => unexpectedDenials(runFolder) };
});
