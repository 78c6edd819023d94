import { once } from 'node:events';
import { type Command, InvalidArgumentError } from 'commander';
import type { ConsoleOptions, RunningConsole } from '../../console/start.ts';
import { note, print, untilInterrupted } from '../terminal.ts';
import { invocationOf, operatorCommand } from './command.ts';

/** The same for everyone, so that a link from one operator's console opens in another's. */
const USUAL_PORT = 7317;
const MAX_PORT = 65_535;

const HELP = `
The page is served from this machine, on loopback only, and calls AWS with your
credentials. The address holds a token: whoever has it can use the console.

Examples:
  outbox console --stack Orders
  outbox console --stack Orders --allow-actions`;

export function consoleCommand(): Command {
  return operatorCommand('console', 'show the outbox in a browser, until Ctrl-C', HELP)
    .option('-p, --port <port>', `where to listen (default: ${USUAL_PORT}, or a free one if that is taken)`, parsePort)
    .option('--allow-actions', 'let the page change things, as with redrive and skip')
    .action(async ({ port, allowActions = false }, command: Command) => {
      const { operations, json } = await invocationOf(command);
      // A wrong stack or expired credentials are reported here, and not in a page that nobody has opened yet.
      const { stack } = await operations.topology();
      await untilInterrupted(async (signal) => {
        const stopped = once(signal, 'abort');
        const running = await listen({ operations, port, allowActions });
        const mode = allowActions ? 'Actions are allowed.' : 'It is read-only without --allow-actions.';
        print([json ? JSON.stringify({ url: running.url }) : running.url]);
        note([`That is the console of ${stack}. ${mode} Ctrl-C stops it.`]);
        await stopped;
        await running.close();
      });
    });
}

async function listen(options: ConsoleOptions): Promise<RunningConsole> {
  const { startConsole } = await import('../../console/start.ts');
  try {
    return await startConsole({ ...options, port: options.port ?? USUAL_PORT });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'EADDRINUSE' && code !== 'EACCES') throw error;
    if (options.port === undefined) return startConsole(options);
    throw new Error(`Port ${options.port} is taken or not allowed. Give another --port, or leave it out.`);
  }
}

function parsePort(text: string): number {
  if (/^\s*\d+\s*$/.test(text) && Number(text) <= MAX_PORT) return Number(text);
  throw new InvalidArgumentError(`Give a number up to ${MAX_PORT}, or 0 for any free port.`);
}
