import { spawn } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import { guardGroup, killGroup } from './process-group.ts';
import { SetupError } from './setup-error.ts';

export interface RunOptions {
  readonly cwd?: string;
  readonly env?: NodeJS.ProcessEnv;
  /** Ends the command and everything it started. */
  readonly signal?: AbortSignal;
  /** The first line of the error. By default, it quotes the command. */
  readonly onFailure?: string;
}

const SHOWN_LINES = 40;

/** Runs a command quietly and returns its standard output. A failure carries the end of all that it printed. */
export async function run(command: string, args: readonly string[], options: RunOptions = {}): Promise<string> {
  const { signal, cwd, env } = options;
  signal?.throwIfAborted();
  // Whoever passes a signal answers for the ending. Otherwise the command shares our group, and so our Ctrl-C.
  const child = spawn(command, args, { cwd, env, detached: signal !== undefined, stdio: ['ignore', 'pipe', 'pipe'] });
  if (signal) guardGroup(child);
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
  const { onFailure = `\`${[command, ...args].join(' ')}\` failed (${status}):` } = options;
  throw new SetupError(`${onFailure}\n${lastLines(printed)}`);
}

export function lastLines(text: string): string {
  return stripVTControlCharacters(text).replaceAll('\t', '  ').trimEnd().split(/\r?\n/).slice(-SHOWN_LINES).join('\n');
}
