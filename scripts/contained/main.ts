// Runs Node with these arguments. Fails if anything that it starts listens beyond loopback, or outlives it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { currentListeners } from './listeners.ts';
import { followDescendants, socketsOf } from './processes.ts';

const LOOK_EVERY_MS = 250;
const GRACE_MS = 5000;

const child = spawn(process.execPath, process.argv.slice(2), { stdio: 'inherit' });
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
const exit = once(child, 'exit');

/** Returns what went wrong. */
async function watch(): Promise<string[]> {
  const descendants = followDescendants(process.pid);
  const problems = new Set<string>();
  const seen = new Set<string>();
  const ours = new Set<string>();
  while (child.exitCode === null && child.signalCode === null) {
    const fresh = currentListeners().filter(({ inode }) => !seen.has(inode));
    for (const { inode } of fresh) seen.add(inode);
    for (const each of descendants()) {
      const sockets = fresh.length > 0 ? socketsOf(each) : [];
      for (const { inode, protocol, port, onLoopback } of fresh.filter(({ inode }) => sockets.includes(inode))) {
        ours.add(inode);
        if (!onLoopback) problems.add(`${each.name} (${each.pid}) listened beyond loopback, on ${protocol} ${port}.`);
      }
    }
    await sleep(LOOK_EVERY_MS);
  }
  const deadline = Date.now() + GRACE_MS;
  while (descendants().length > 0 && Date.now() < deadline) await sleep(LOOK_EVERY_MS);
  for (const { name, pid } of descendants()) {
    problems.add(`${name} (${pid}) was left running, and has been killed.`);
    process.kill(pid, 'SIGKILL');
  }
  if (problems.size === 0) console.log(`All ${ours.size} listeners seen were on loopback, and no process is left.`);
  return [...problems];
}

const canWatch = process.platform === 'linux';
if (!canWatch) console.log('Listeners and leftover processes are checked on Linux only.');
const problems = canWatch ? await watch() : [];
const [status] = await exit;
for (const problem of problems) console.error(problem);
process.exit(problems.length > 0 ? 1 : (status ?? 1));
