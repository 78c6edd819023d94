import type { IncomingMessage, ServerResponse } from 'node:http';
import { OutboxError } from '../../events/errors.ts';
import type { Calls } from '../api/calls.ts';
import { type Content, readAsset } from './assets.ts';
import { assertOwnPage, assertToken, SAFETY_HEADERS } from './guards.ts';
import { readInput } from './input.ts';
import { Refusal } from './refusal.ts';

const API = '/api/';

interface Served {
  readonly token: string;
  readonly calls: Calls;
  readonly allowActions: boolean;
}

/** Never rejects: whatever goes wrong becomes `{ error }` with a status. */
export async function respond(request: IncomingMessage, response: ServerResponse, served: Served): Promise<void> {
  const send = (status: number, { type, text }: Content): void => {
    response.writeHead(status, { ...SAFETY_HEADERS, 'content-type': `${type}; charset=utf-8` }).end(text);
  };
  try {
    send(200, await answer(request, served));
  } catch (error) {
    send(statusOf(error), json({ error: error instanceof Error ? error.message : String(error) }));
  }
}

async function answer(request: IncomingMessage, { token, calls, allowActions }: Served): Promise<Content> {
  assertOwnPage(request);
  const [path = ''] = (request.url ?? '').split('?');
  if (!path.startsWith(API)) return readAsset(path);

  assertToken(request, token);
  const name = path.slice(API.length);
  const isAction = Object.hasOwn(calls.actions, name);
  const call = new Map(Object.entries({ ...calls.reads, ...calls.actions })).get(name);
  if (!call) throw new Refusal(404, 'There is no such call.');
  if (request.method !== 'POST') throw new Refusal(405, 'Every call is a POST.');
  if (isAction && !allowActions) {
    throw new Refusal(403, 'This console is read-only. Start it with --allow-actions to change anything.');
  }
  return json(await call(await readInput(request)));
}

function json(value: unknown): Content {
  return { type: 'application/json', text: JSON.stringify(value) };
}

function statusOf(error: unknown): number {
  if (error instanceof Refusal) return error.status;
  if (error instanceof OutboxError) return error.code === 'UNAVAILABLE' ? 502 : 400;
  return 500;
}
