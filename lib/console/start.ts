import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Operations } from '../operations/index.ts';
import { createCalls } from './api/calls.ts';
import { respond } from './http/respond.ts';

const LOOPBACK = '127.0.0.1';

export interface ConsoleOptions {
  readonly operations: Operations;
  /** @default a free one */
  readonly port?: number;
  /**
   * Lets the page redrive, skip and change other things.
   * @default false
   */
  readonly allowActions?: boolean;
}

export interface RunningConsole {
  /** Its fragment holds the token, which a browser sends to no server and writes in no `Referer`. */
  readonly url: string;
  close(): Promise<void>;
}

/** Serves the console on loopback. It calls AWS only when a page asks for something. */
export async function startConsole(options: ConsoleOptions): Promise<RunningConsole> {
  const { operations, port = 0, allowActions = false } = options;
  const token = randomBytes(24).toString('base64url');
  const closing = new AbortController();
  const calls = createCalls(operations, allowActions, closing.signal);
  const server = createServer((request, response) => void respond(request, response, { token, calls, allowActions }));
  await once(server.listen(port, LOOPBACK), 'listening');

  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/#token=${token}`,
    async close(): Promise<void> {
      closing.abort();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
