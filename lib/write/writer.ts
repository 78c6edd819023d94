import type { marshallOptions } from '@aws-sdk/util-dynamodb';
import type { ContextEntries, ContextProvider } from '../events/context.ts';
import { OutboxError } from '../events/errors.ts';
import { MAX_SOURCE_LENGTH } from '../events/limits.ts';
import { assertSpelling } from '../events/options.ts';
import { assertCount } from '../runtime/environment.ts';
import { type ConnectionOptions, connector } from '../store/connect.ts';
import type { Connection } from '../store/store.ts';
import type { PositionMove } from '../store/subscriptions/records.ts';
import { collect, type Listener } from './collect.ts';
import { commitChanges } from './commit-changes.ts';
import type { Origin } from './draft.ts';
import { findResult, type Idempotency, identify, toRecord } from './idempotency.ts';
import type { Transaction } from './transaction.ts';

const DEFAULTS = { commitTimeoutMs: 10_000, idempotencyWindowMs: 86_400_000 };
const OPTIONS = [
  'source',
  'tableName',
  'bucketName',
  'indexShards',
  'client',
  's3Client',
  'contextProviders',
  ...Object.keys(DEFAULTS),
];

export interface OutboxOptions extends ConnectionOptions {
  /** Who emits the events, such as `shop/orders`: the CloudEvents and EventBridge source. */
  readonly source: string;
  readonly contextProviders?: readonly ContextProvider[];
  /**
   * How long to keep retrying a commit that meets other writers, throttling or silence.
   * @default 10_000
   */
  readonly commitTimeoutMs?: number;
  /**
   * How long an idempotency key is remembered.
   * @default 24 hours
   */
  readonly idempotencyWindowMs?: number;
}

export interface TransactionOptions {
  /** A repeat does not run the callback, commits nothing and returns the first result, which must be JSON. */
  readonly idempotency?: Idempotency;
  /** Context for every event of the transaction. */
  readonly context?: ContextEntries;
}

type Callback<Result> = (tx: Transaction) => Result | Promise<Result>;
type Lineage = Pick<Origin, 'inherited' | 'trace' | 'hops'>;

/** The write path, as the outbox, the middleware and consumers share it. */
export interface Writer {
  readonly source: string;
  connect(): Connection;
  listen(type: string, listener: Listener): void;
  transact<Result>(callback: Callback<Result>, options: TransactionOptions & Lineage): Promise<Result>;
  /** Commits the callback's changes together with a position. False if the position had moved, and nothing was committed. */
  advance(
    callback: Callback<unknown>,
    position: PositionMove,
    lineage: Lineage,
    connection: Connection,
  ): Promise<boolean>;
}

export function createWriter(options: OutboxOptions, connect: () => Connection = connector(options ?? {})): Writer {
  const source = assertSource(options?.source);
  assertSpelling('An outbox', options, OPTIONS);
  const providers = options.contextProviders ?? [];
  if (!Array.isArray(providers) || providers.some((provide) => typeof provide !== 'function')) {
    throw new OutboxError('INVALID_CONFIG', '`contextProviders` must be a list of functions.');
  }
  const timeoutMs = assertCount('commitTimeoutMs', options.commitTimeoutMs ?? DEFAULTS.commitTimeoutMs);
  const windowMs = assertCount('idempotencyWindowMs', options.idempotencyWindowMs ?? DEFAULTS.idempotencyWindowMs);
  const listeners = new Map<string, readonly Listener[]>();
  const client = options.client as { config?: { translateConfig?: { marshallOptions?: marshallOptions } } } | undefined;
  const shared = {
    source,
    listeners,
    providers,
    marshallOptions: client?.config?.translateConfig?.marshallOptions,
  };

  return {
    source,
    connect,

    listen(type, listener) {
      listeners.set(type, [...(listeners.get(type) ?? []), listener]);
    },

    async transact<Result>(callback: Callback<Result>, { idempotency, ...origin }: TransactionOptions & Lineage) {
      const connection = connect();
      const request = idempotency && identify(source, idempotency);
      const firstResult = async (): Promise<{ result: unknown } | undefined> =>
        request && findResult(connection, request);
      const earlier = await firstResult();
      if (earlier) return earlier.result as Result;

      try {
        const { result, changes } = await collect(connection, { ...origin, ...shared }, callback);
        const guards = request ? { idempotency: toRecord(request, result, connection.clock.now() + windowMs) } : {};
        if ((await commitChanges(connection, changes, guards, timeoutMs)) === 'committed') return result;
        throw new OutboxError(
          'COMMIT_TIMEOUT',
          'The idempotency key expired during the commit. Nothing was committed. Try again.',
        );
      } catch (error) {
        // A twin may have committed meanwhile, and be the very reason that this call failed.
        const twin = await firstResult().catch((reason: OutboxError) => {
          throw reason.code === 'IDEMPOTENCY_MISMATCH' ? reason : error;
        });
        if (twin) return twin.result as Result;
        throw error;
      }
    },

    async advance(callback, position, lineage, connection) {
      const { changes } = await collect(connection, { ...lineage, ...shared }, callback);
      return (await commitChanges(connection, changes, { position }, timeoutMs)) === 'committed';
    },
  };
}

/** A URI reference, as CloudEvents asks. EventBridge keeps `aws.` for its own services. */
function assertSource(source: unknown): string {
  const wellFormed = typeof source === 'string' && /^(?:[\w.~:/@!$&'()*+,;=-]|%[0-9A-Fa-f]{2})+$/.test(source);
  if (wellFormed && source.length <= MAX_SOURCE_LENGTH && !source.startsWith('aws.')) return source;
  throw new OutboxError(
    'INVALID_CONFIG',
    `${JSON.stringify(source)} is not a source. Give a path or URI such as "shop/orders": up to ${MAX_SOURCE_LENGTH} characters, with no spaces, not starting with "aws.".`,
  );
}
