import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

export interface Process {
  readonly pid: number;
  readonly parent: number;
  readonly session: number;
  /** Unlike a pid, this is never given to another process. */
  readonly id: string;
  readonly name: string;
}

/** A process may end at any moment, and its files go with it. */
function unlessEnded<T>(read: () => T[]): T[] {
  try {
    return read();
  } catch {
    return [];
  }
}

/** From Linux's /proc. Those that have ended but are not yet reaped are left out. */
export function runningProcesses(): Process[] {
  const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  return pids.flatMap((pid) =>
    unlessEnded(() => {
      const [, name = '', rest = ''] = /\((.*)\) (.*)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8')) ?? [];
      const fields = rest.split(' ');
      const [state, parent, , session] = fields;
      const id = `${pid}@${fields[19]}`;
      return state === 'Z' ? [] : [{ pid: Number(pid), parent: Number(parent), session: Number(session), id, name }];
    }),
  );
}

/**
 * Each call of the result gives the processes that descend from this one. It remembers them, and the sessions that
 * they lead, so that one whose parent has ended still counts.
 */
export function followDescendants(root: number): () => Process[] {
  const ids = new Set<string>();
  let sessions = new Set<number>();
  return () => {
    const all = runningProcesses();
    const ours = new Set(
      all.filter(({ id, parent, session }) => ids.has(id) || parent === root || sessions.has(session)),
    );
    // A set's loop also visits what is added during it.
    for (const { pid, id } of ours) {
      ids.add(id);
      for (const child of all.filter(({ parent }) => parent === pid)) ours.add(child);
    }
    const led = [...ours].filter(({ pid, session }) => pid === session || sessions.has(session));
    sessions = new Set(led.map(({ session }) => session));
    return [...ours];
  };
}

/** The inodes of the sockets that a process holds. */
export function socketsOf({ pid }: Process): string[] {
  return unlessEnded(() => readdirSync(`/proc/${pid}/fd`)).flatMap((descriptor) =>
    unlessEnded(() => /^socket:\[(\d+)\]$/.exec(readlinkSync(`/proc/${pid}/fd/${descriptor}`))?.slice(1) ?? []),
  );
}
