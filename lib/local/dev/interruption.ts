import { readFileSync } from 'node:fs';
import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const PARENT_CHECK_MS = 500;

/**
 * Aborts, with a signal's name as the reason, when this process is told to end or has nobody left to work for.
 * The caller then tidies up and exits.
 */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const hangUp = (): void => controller.abort('SIGHUP');
  for (const name of SIGNALS) process.on(name, () => controller.abort(name));
  // A closed terminal or pipe must not end this process before it has cleaned up.
  for (const stream of [process.stdout, process.stderr]) stream.removeAllListeners('error').on('error', hangUp);
  // A parent that was killed outright passes on no signal.
  const [parent, launchers] = [process.ppid, launchersOf(process.ppid)];
  const isOrphan = (): boolean => process.ppid !== parent || launchers.some(({ pid, ppid }) => parentOf(pid) !== ppid);
  setInterval(() => isOrphan() && hangUp(), PARENT_CHECK_MS).unref();
  return controller.signal;
}

/** The signal that interrupted, if one did. */
export function signalOf({ reason }: AbortSignal): NodeJS.Signals | undefined {
  return SIGNALS.find((name) => name === reason);
}

/** The exit status that a shell gives to a process which the signal ended. */
export function statusAfter(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

/** The processes between npm and this one. On Linux npx puts a shell there, which outlives a killed npx. */
function launchersOf(pid: number): { pid: number; ppid: number }[] {
  const ppid = parentOf(pid);
  const isUnderNpm = `\0${readProc(pid, 'environ')}`.includes('\0npm_lifecycle_event=');
  return ppid && isUnderNpm ? [{ pid, ppid }, ...launchersOf(ppid)] : [];
}

function parentOf(pid: number): number {
  return Number(/^PPid:\s*(\d+)/m.exec(readProc(pid, 'status'))?.[1] ?? 0);
}

function readProc(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}
