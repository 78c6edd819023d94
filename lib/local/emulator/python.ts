import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { run } from '../child-process.ts';
import { LOCAL } from '../paths.ts';
import { SetupError } from '../setup-error.ts';

const OLDEST_MINOR = 10;
/** macOS keeps an old `python3` in front of the one that the user installed, so versioned names are tried too. */
const COMMANDS = ['python3', 'python', 'python3.14', 'python3.13', 'python3.12', 'python3.11', 'python3.10'];

export interface Progress {
  readonly report?: (line: string) => void;
  readonly signal?: AbortSignal;
}

export interface PythonOptions extends Progress {
  /** Where the environment is kept. By default, in the checkout. */
  readonly cacheFolder?: string;
  /** By default, the first that is new enough for MiniStack. */
  readonly base?: Python;
}

export interface Python {
  readonly command: string;
  /** As `--version` prints it. */
  readonly version: string;
}

/** Returns the interpreter of a private environment that holds the requirements, and makes it on first use. */
export async function privatePython(name: string, requirements: string, options: PythonOptions = {}): Promise<string> {
  const { report, signal, cacheFolder = LOCAL } = options;
  const { command, version } = options.base ?? (await findPython());
  const digest = createHash('sha256')
    .update(version)
    .update(await readFile(requirements));
  const home = join(cacheFolder, `${name}-${digest.digest('hex').slice(0, 12)}`);
  if (existsSync(interpreter(home))) return interpreter(home);

  report?.(`Installing ${name} into ${cacheFolder} with ${version} (first run only)`);
  await mkdir(cacheFolder, { recursive: true }).catch(({ message }: Error) => {
    throw new SetupError(`Could not make ${cacheFolder} (${message}). Set XDG_CACHE_HOME to a folder of yours.`);
  });
  // An environment appears whole or not at all, so two runs may race, and an interrupted one spoils nothing.
  const draft = await mkdtemp(`${home}.draft-`);
  try {
    const noVenv = `${version} could not make a virtual environment. On Debian and Ubuntu, install the python3-venv package.`;
    await run(command, ['-m', 'venv', draft], { signal, onFailure: noVenv });
    const install = ['-m', 'pip', 'install', '--disable-pip-version-check', '--no-input', '-r', requirements];
    const noInstall = `pip could not install ${name}. Check that it can reach PyPI, or the index in PIP_INDEX_URL.`;
    await run(interpreter(draft), install, { signal, onFailure: noInstall });
    // What is there without an interpreter was made by a Python that has since been moved or removed.
    if (existsSync(home) && !existsSync(interpreter(home))) await rm(home, { recursive: true, force: true });
    await rename(draft, home).catch((error: unknown) => {
      if (!existsSync(interpreter(home))) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return interpreter(home);
}

function interpreter(home: string): string {
  return join(home, 'bin', 'python');
}

async function findPython(): Promise<Python> {
  const chosen = process.env.PYTHON;
  const tooOld: string[] = [];
  for (const command of chosen ? [chosen] : COMMANDS) {
    const version = (await run(command, ['--version']).catch(() => '')).trim();
    const minor = /^Python 3\.(\d+)/.exec(version)?.[1];
    if (Number(minor) >= OLDEST_MINOR) return { command, version };
    if (minor) tooOld.push(`${command} is ${version}`);
  }
  const found = tooOld[0] ?? (chosen ? `PYTHON is ${chosen}, which is not Python 3` : 'none is on the PATH');
  throw new SetupError(
    `The AWS emulator needs Python 3.${OLDEST_MINOR} or later, and ${found}. ` +
      'Install it (https://www.python.org/downloads/), set PYTHON to its path, ' +
      'or set AWS_ENDPOINT_URL to a running LocalStack.',
  );
}
