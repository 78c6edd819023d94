import { type ChildProcess, spawn } from 'node:child_process';

/** Signals a child that was spawned detached, with all its descendants. */
export function killGroup(pid: number | undefined, signal: NodeJS.Signals = 'SIGKILL'): void {
  if (pid === undefined) return;
  try {
    process.kill(-pid, signal);
  } catch (error) {
    // Already gone. macOS says EPERM when only zombies are left.
    if (!['ESRCH', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
}

/**
 * Sees to it that nothing of a detached child's group outlives the child, or this process.
 * A shell waits on a pipe from here, which closes however this process ends, SIGKILL included.
 */
export function guardGroup(child: ChildProcess): void {
  if (child.pid === undefined) return;
  const guard = spawn('/bin/sh', ['-c', `read _; kill -s KILL -- -${child.pid}`], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  child.once('exit', () => {
    killGroup(child.pid);
    guard.kill('SIGKILL');
  });
}
