import { join } from 'node:path';
import { run } from '../../lib/local/child-process.ts';
import { SetupError } from '../../lib/local/setup-error.ts';

/** Python 3.11 cannot parse LocalStack, and on 3.12 it reports healthy and then fails. */
const WANTED = '3.13';

const outputOf = async (command, ...args) => (await run(command, args).catch(() => '')).trim();

async function* candidates() {
  if (process.env.PYTHON) yield process.env.PYTHON;
  yield* [`python${WANTED}`, 'python3', 'python'];
  const installed = (await outputOf('pyenv', 'versions', '--bare')).split('\n');
  for (const version of installed.filter((each) => each.startsWith(`${WANTED}.`)).reverse()) {
    yield join(await outputOf('pyenv', 'prefix', version), 'bin', 'python');
  }
  yield await outputOf('uv', 'python', 'find', '--no-project', WANTED);
}

export async function findPython() {
  for await (const command of candidates()) {
    const version = command && (await outputOf(command, '--version'));
    if (version.startsWith(`Python ${WANTED}.`)) return { command, version };
  }
  throw new SetupError(
    `LocalStack needs Python ${WANTED}, and neither PYTHON, the PATH, pyenv nor uv has one. ` +
      `Run \`uv python install ${WANTED}\` or \`pyenv install ${WANTED}\`, ` +
      'or get it from https://www.python.org/downloads/ and set PYTHON to its path.',
  );
}
