import { OutboxError } from '../events/errors.ts';
import { assertCount, countFromEnv, ENV, fromEnv } from '../runtime/environment.ts';
import type { Senders } from './messages/read-message.ts';

export const INBOX_DEFAULTS = { graceSeconds: 60, maxWaitingPerKey: 1000, waitAlarmSeconds: 900 };

export interface InboxSettings {
  /** The value of the `Outbox` metric dimension. */
  readonly name: string;
  readonly graceMs: number;
  readonly maxWaiting: number;
}

export function inboxSettings(): InboxSettings {
  const graceSeconds = Number(fromEnv('graceSeconds') ?? INBOX_DEFAULTS.graceSeconds);
  return {
    name: fromEnv('inboxName') ?? fromEnv('inboxTable') ?? 'default',
    graceMs: assertCount(ENV.graceSeconds, graceSeconds) * 1000,
    maxWaiting: countFromEnv('maxWaitingPerKey') ?? INBOX_DEFAULTS.maxWaitingPerKey,
  };
}

export function sendersFromEnv(): Senders {
  const foreign = fromEnv('foreign')?.toLowerCase() === 'true';
  return { sources: listFromEnv('trustedSources'), accounts: listFromEnv('trustedAccounts'), foreign };
}

function listFromEnv(name: keyof typeof ENV): string[] | undefined {
  const text = fromEnv(name);
  if (text === undefined) return undefined;
  try {
    const list: unknown = JSON.parse(text);
    if (Array.isArray(list) && list.every((entry) => typeof entry === 'string')) return list;
  } catch {
    // Reported below, like JSON that is no list.
  }
  throw new OutboxError('INVALID_CONFIG', `${ENV[name]} must be a JSON list of strings, as inbox.subscribe sets it.`);
}
