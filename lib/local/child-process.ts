import { spawn } from 'node:child_process';
import { SetupError } from './setup-error.ts';

export interface RunOptions {
  readonly cwd?: string;
  readonly env?: NodeJS.ProcessEnv;
  /** Ends the command and everything it started. */
  readonly signal?: AbortSignal;
}

const SHOWN_LINES = 40;

/** Runs a command quietly and returns its standard output. A failure carries the end of all that it printed. */
export async function run(command: string, args: readonly string[], options: RunOptions = {}): Promise<string> {
  const { signal, cwd, env } = options;
  signal?.throwIfAborted();
  // Whoever passes a signal answers for the ending. Otherwise the command shares our group, and so our Ctrl-C.
  const child = spawn(command, args, { cwd, env, detached: signal !== undefined, stdio: ['ignore', 'pipe', 'pipe'] });
  let stdout = '';
  let printed = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => {
    stdout += text;
    printed += text;
  });
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    printed += text;
  });

  const end = (): void => killGroup(child.pid);
  signal?.addEventListener('abort', end);
  const status = await new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, killedBy) => resolve(code ?? killedBy));
  }).finally(() => signal?.removeEventListener('abort', end));

  signal?.throwIfAborted();
  if (status === 0) return stdout;
  throw new SetupError(`\`${[command, ...args].join(' ')}\` failed (${status}):\n${lastLines(printed)}`);
}

export function lastLines(text: string): string {
  return text.trimEnd().split('\n').slice(-SHOWN_LINES).join('\n');
}

/** Ends a child that was spawned detached, with all its descendants. */
export function killGroup(pid: number | undefined): void {
  if (pid === undefined) return;
  try {
    process.kill(-pid, 'SIGKILL');
  } catch (error) {
    // Already gone. macOS says EPERM when only zombies are left.
    if (!['ESRCH', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
}
