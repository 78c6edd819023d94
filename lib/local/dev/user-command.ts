import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { projectPath } from '../deploy/cdk-cli.ts';
import { guardGroup, killGroup } from '../process-group.ts';
import { type FeedOptions, startFeed } from './feed/feed.ts';
import { signalOf, statusAfter } from './interruption.ts';
import type { Session } from './session.ts';

/** How long an interrupted command has to tidy up. */
const GRACE_MS = 5000;
/** What a shell exits with. */
const CANNOT_START: Readonly<Record<string, number>> = { ENOENT: 127, EACCES: 126 };

/** Runs a command with the session's variables, and gives its exit status. Whatever it started ends with it. */
export async function runCommand(session: Session, words: readonly string[], options: FeedOptions): Promise<number> {
  const [command = '', ...args] = words;
  const { report, signal } = session;
  await using _feed = await startFeed(session, options);
  signal.throwIfAborted();
  report(`Running ${words.join(' ')}`);

  const env = { ...process.env, ...session.deployed().variables, PATH: projectPath('.') };
  const child = spawn(command, args, { env, stdio: 'inherit', detached: true });
  guardGroup(child);
  let lastResort: NodeJS.Timeout | undefined;
  const interrupt = (): void => {
    killGroup(child.pid, signalOf(signal) ?? 'SIGTERM');
    lastResort = setTimeout(() => killGroup(child.pid), GRACE_MS);
  };
  signal.addEventListener('abort', interrupt);
  try {
    const [code, killedBy] = await once(child, 'exit');
    return code ?? statusAfter(killedBy);
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (!CANNOT_START[code]) throw error;
    report(`Could not start ${JSON.stringify(command)} (${code}). For a line of shell, give: -- sh -c '...'`);
    return CANNOT_START[code];
  } finally {
    signal.removeEventListener('abort', interrupt);
    clearTimeout(lastResort);
  }
}
