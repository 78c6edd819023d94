import type { Calls } from '../../api/calls.ts';
import { readToken } from './token.ts';

type Api = Calls['reads'] & Calls['actions'];

export type CallName = keyof Api;
export type ResultOf<Name extends CallName> = Awaited<ReturnType<Api[Name]>>;

/** Sent on `window` when the server refuses the token, as after a restart. */
export const LOCKED_OUT = 'locked-out';

export async function call<Name extends CallName>(
  name: Name,
  input: object = {},
  signal?: AbortSignal,
): Promise<ResultOf<Name>> {
  const headers = { authorization: `Bearer ${readToken()}`, 'content-type': 'application/json' };
  const response = await fetch(`/api/${name}`, { method: 'POST', headers, body: JSON.stringify(input), signal }).catch(
    () => Promise.reject(new Error('The console does not answer. Check that its command is still running.')),
  );
  const result = await response.json();
  if (response.status === 401) dispatchEvent(new Event(LOCKED_OUT));
  if (!response.ok) throw new Error(result.error);
  return result;
}
