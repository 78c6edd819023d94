import { createHmac } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { type CloudEvent, toWireJson } from '../events/cloud-event.ts';
import type { EventDefinition } from '../events/definition.ts';
import { describeError, OutboxError } from '../events/errors.ts';
import { assertSpelling } from '../events/options.ts';
import { backoffMs, systemClock } from '../runtime/clock.ts';
import { assertCount } from '../runtime/environment.ts';
import { RetryLater } from './apply/refusals.ts';
import type { Consumer, ConsumerOptions } from './consumer.ts';
import { MAX_VISIBILITY_MS } from './policy/options.ts';

const DEFAULTS = { timeoutMs: 5000, quickRetries: 2 };
const OPTIONS = ['url', 'secret', 'events', 'headers', 'timeoutMs', 'quickRetries'];
const MAX_INLINE_WAIT_MS = 2000;

type Secrets = string | readonly string[];

export type WebhookOptions = ConsumerOptions & {
  /** HTTPS, or HTTP on loopback. Redirects are not followed. */
  readonly url: string;
  /** `whsec_` and base64. Give two while rotating. A function is called for each event, so it should cache. */
  readonly secret: Secrets | (() => Secrets | Promise<Secrets>);
  /** @default every event that the subscription takes */
  readonly events?: readonly (EventDefinition | string)[];
  readonly headers?: Readonly<Record<string, string>>;
  /**
   * For one request.
   * @default 5_000
   */
  readonly timeoutMs?: number;
  /**
   * Further requests inside one invocation. After them the queue retries, with the consumer's backoff.
   * @default 2
   */
  readonly quickRetries?: number;
};

export function buildWebhookConsumer(
  options: WebhookOptions,
  createConsumer: (options: ConsumerOptions) => Consumer,
): ReturnType<Consumer['handler']> {
  assertSpelling('A webhook consumer', { ...options, commitTimeoutMs: undefined, queueUrl: undefined }, OPTIONS);
  const { secret, events = ['*'], url: address, headers, timeoutMs: timeout, quickRetries: retries, ...rest } = options;
  const url = assertUrl(address);
  const timeoutMs = assertCount('timeoutMs', timeout ?? DEFAULTS.timeoutMs);
  const quickRetries = assertCount('quickRetries', retries ?? DEFAULTS.quickRetries, 0);
  if (typeof secret !== 'function') toKeys(secret);

  const deliver = async (event: CloudEvent): Promise<void> => {
    const keys = toKeys(typeof secret === 'function' ? await secret() : secret);
    const body = toWireJson(event);
    for (let tries = 1; ; tries++) {
      const failure = await post(url, signedHeaders(event.id, body, keys, headers), body, timeoutMs);
      if (!failure) return;
      const waitMs = failure.retryAfterMs ?? backoffMs(systemClock, tries, 200, MAX_INLINE_WAIT_MS);
      // Only the origin is named: a webhook's path is often a secret.
      const reason = `${url.origin} ${failure.reason}`;
      if (!failure.passing || tries > quickRetries || waitMs > MAX_INLINE_WAIT_MS) {
        throw failure.retryAfterMs ? new RetryLater(reason, systemClock.now() + waitMs) : new Error(reason);
      }
      await delay(waitMs);
    }
  };

  const consumer = createConsumer(rest);
  for (const each of events)
    consumer.on(typeof each === 'string' ? each : each.type, (_event, _tx, { cloudEvent }) => deliver(cloudEvent));
  return consumer.handler();
}

function signedHeaders(id: string, body: string, keys: readonly Buffer[], extra: WebhookOptions['headers']): Headers {
  const timestamp = Math.floor(Date.now() / 1000);
  const sign = (key: Buffer): string =>
    `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
  const headers = new Headers(extra);
  headers.set('content-type', 'application/cloudevents+json; charset=utf-8');
  headers.set('webhook-id', id);
  headers.set('webhook-timestamp', String(timestamp));
  headers.set('webhook-signature', keys.map(sign).join(' '));
  return headers;
}

async function post(
  url: URL,
  headers: Headers,
  body: string,
  timeoutMs: number,
): Promise<{ reason: string; passing: boolean; retryAfterMs?: number } | undefined> {
  try {
    const response = await fetch(url, {
      method: 'POST',
      headers,
      body,
      redirect: 'manual',
      signal: AbortSignal.timeout(timeoutMs),
    });
    await response.body?.cancel();
    const { ok, status } = response;
    if (ok) return undefined;
    const retryAfterMs = waitIn(response.headers);
    return { reason: `answered ${status}.`, passing: status >= 500 || status === 408 || status === 429, retryAfterMs };
  } catch (error) {
    const { name, cause = error } = error as Error;
    const reason =
      name === 'TimeoutError'
        ? `did not answer within ${timeoutMs} ms.`
        : `could not be reached. ${describeError(cause)}`;
    return { reason, passing: true };
  }
}

/** `Retry-After` is in seconds, or a date by the receiver's clock. */
function waitIn(headers: Headers): number | undefined {
  const timeIn = (text: string): number => Date.parse(/GMT$/i.test(text) ? text : `${text} GMT`);
  const retryAfter = headers.get('retry-after');
  if (!retryAfter) return undefined;
  const waitMs = /^\d+(\.\d+)?$/.test(retryAfter)
    ? Number(retryAfter) * 1000
    : timeIn(retryAfter) - (timeIn(headers.get('date') ?? '') || systemClock.now());
  return waitMs >= 0 ? Math.min(waitMs, MAX_VISIBILITY_MS) : undefined;
}

function assertUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const loopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url?.hostname ?? '');
  if (url && !url.username && !url.password && (url.protocol === 'https:' || (url.protocol === 'http:' && loopback)))
    return url;
  throw new OutboxError(
    'INVALID_CONFIG',
    "The webhook's url must start with https:// (http:// only for loopback) and hold no user name. Put credentials in `headers`.",
  );
}

function toKeys(secrets: Secrets): Buffer[] {
  const encoded = [secrets].flat().map((secret) =>
    String(secret ?? '')
      .trim()
      .replace(/^whsec_/, ''),
  );
  if (encoded.length === 0 || encoded.some((text) => !/^[A-Za-z0-9+/]{32,}={0,2}$/.test(text))) {
    throw new OutboxError(
      'INVALID_CONFIG',
      'The webhook\'s secret must be "whsec_" and at least 24 random bytes in base64. `openssl rand -base64 32` makes them.',
    );
  }
  return encoded.map((text) => Buffer.from(text, 'base64'));
}
