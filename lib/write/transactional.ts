import type { Context } from 'aws-lambda';
import type { ContextEntries } from '../events/context.ts';
import { assertFunction, assertOptions } from '../events/options.ts';
import { inCommitSpan, traceInHeaders } from '../telemetry/tracing.ts';
import { watchForEarlyTimeout } from './early-timeout.ts';
import type { Idempotency } from './idempotency.ts';
import { type Outbox, writerOf } from './outbox.ts';
import type { Transaction } from './transaction.ts';

export interface TransactionalContext extends Context {
  tx: Transaction;
}

// biome-ignore lint/suspicious/noExplicitAny: the handler's own annotation decides these types, as in middy's middlewares
type Inferred = any;

export interface TransactionalOptions<Event = Inferred> {
  /** A repeat is answered with the first response, and the handler does not run. */
  readonly idempotency?: (event: Event) => Idempotency | undefined;
  /** Context for every event that the request emits. */
  readonly context?: (event: Event) => ContextEntries | undefined;
  /** @default a response with no `statusCode`, or one below 400 */
  readonly isSuccess?: (response: unknown) => boolean;
}

/** The part of middy's request that is used, so that the types need no particular version of middy. */
interface Request<Event> {
  event: Event;
  context: TransactionalContext;
  response: Inferred;
  earlyResponse?: Inferred;
}

export interface TransactionalMiddleware<Event = Inferred> {
  before(request: Request<Event>): Promise<Inferred>;
  after(request: Request<Event>): Promise<void>;
  onError(request: Request<Event>): Promise<void>;
}

interface Running {
  readonly hasTimedOut: () => boolean;
  commit(response: unknown): Promise<unknown>;
  abandon(): Promise<void>;
}

function hasNoErrorStatus(response: unknown): boolean {
  return !(Number((response as { statusCode?: unknown } | null | undefined)?.statusCode) >= 400);
}

/** middy 6 and later go by `earlyResponse`. Earlier ones run the handler unless there is a response. */
function answerEarly(request: Request<unknown>, response: unknown): unknown {
  request.earlyResponse = response;
  request.response = response ?? null;
  return response;
}

/**
 * Gives the handler `context.tx`, and commits it before a successful response leaves. A throw, an error status
 * or an early timeout commits nothing. Add it last, so that the other middlewares see a failed commit as they would a handler's error.
 */
export function transactional<Event = Inferred>(
  outbox: Outbox,
  options: TransactionalOptions<Event> = {},
): TransactionalMiddleware<Event> {
  const writer = writerOf(outbox);
  assertOptions('transactional', options, ['idempotency', 'context', 'isSuccess']);
  for (const [name, given] of Object.entries(options)) if (given) assertFunction(`The option ${name}`, given);
  const { isSuccess = hasNoErrorStatus } = options;
  const running = new WeakMap<object, Running>();

  return {
    before(request) {
      const { event } = request;
      const trace = traceInHeaders((event as { headers?: unknown } | null)?.headers);
      const settings = { idempotency: options.idempotency?.(event), context: options.context?.(event) };

      // The transaction's callback stays open from here until `after` or `onError`, with the handler in between.
      return new Promise((proceed, fail) => {
        let opened = false;
        const open = (tx: Transaction): Promise<unknown> =>
          new Promise((respond, reject) => {
            opened = true;
            request.context.tx = tx;
            running.set(request, {
              hasTimedOut: watchForEarlyTimeout(request),
              commit: (response) => {
                respond(response);
                return outcome;
              },
              abandon: async () => {
                reject(new Error('The request did not succeed.'));
                await outcome.catch(() => {});
              },
            });
            proceed(undefined);
          });
        const outcome = inCommitSpan(trace, (current) => writer.transact(open, { ...settings, trace: current }));
        outcome.then((firstResponse) => opened || proceed(answerEarly(request, firstResponse)), fail);
      });
    },

    async after(request) {
      const transaction = running.get(request);
      if (!transaction) return;
      if (transaction.hasTimedOut()) {
        // The logger would add to the cold start of every function that only writes.
        console.warn(
          "dynamodb-outbox: middy's early timeout answered before the handler ended. Nothing was committed.",
        );
        await transaction.abandon();
      } else if (isSuccess(request.response)) request.response = await transaction.commit(request.response);
      else await transaction.abandon();
    },

    async onError(request) {
      await running.get(request)?.abandon();
    },
  };
}
