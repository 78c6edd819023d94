import { AsyncLocalStorage } from 'node:async_hooks';
import type { SQSBatchResponse } from 'aws-lambda';
import type { EventDefinition } from '../events/definition.ts';
import type { ConsumerLambda } from '../modules/definition.ts';
import { OVERRIDES, type Overrides } from '../runtime/overrides.ts';
import type { Commit, CommitOutcome } from '../store/commit.ts';
import type { StoreOverrides } from '../store/connect.ts';
import type { Connection } from '../store/store.ts';
import type { EmitOptions } from '../write/transaction.ts';
import { createWriter } from '../write/writer.ts';

/** Every outbox, relay and consumer that the work calls uses these surroundings, and prints nothing. */
export async function runWith<Result>(
  overrides: StoreOverrides,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  const holder = globalThis as { [OVERRIDES]?: AsyncLocalStorage<Overrides> };
  holder[OVERRIDES] ??= new AsyncLocalStorage();
  return holder[OVERRIDES].run({ env: {}, silent: true, ...overrides }, work);
}

/** The connection, with `onCommitted` told of each commit that succeeds, and `refuse` able to keep one out. */
export function watched(
  connection: Connection,
  onCommitted: (commit: Commit) => void,
  refuse?: (commit: Commit) => CommitOutcome | undefined,
): Connection {
  const commit = async (request: Commit): Promise<CommitOutcome> => {
    const outcome = refuse?.(request) ?? (await connection.store.commit(request));
    if (outcome.status === 'committed') onCommitted(request);
    return outcome;
  };
  return { ...connection, store: { ...connection.store, commit } };
}

/** Commits one event as another service would, and returns its id. */
export function emitAlone(
  connection: Connection,
  definition: EventDefinition,
  data: unknown,
  options?: EmitOptions,
): Promise<string> {
  return createWriter({ source: 'test' }, () => connection).transact((tx) => tx.emit(definition, data, options), {});
}

/** Hands a consumer one message, as SQS would. Throws what its handler threw. */
export async function deliverMessage(
  consumer: ConsumerLambda,
  { body, attempt }: { readonly body: string; readonly attempt: number },
  overrides: StoreOverrides,
): Promise<void> {
  let error: unknown = new Error('The consumer ran out of time.');
  const onConsumerError = (thrown: unknown): void => {
    error = thrown;
  };
  const record = {
    messageId: 'test',
    receiptHandle: 'test',
    body,
    attributes: { ApproximateReceiveCount: `${attempt}` },
  };
  const call = (): unknown => consumer({ Records: [record] } as never, {} as never);
  const response = (await runWith({ ...overrides, onConsumerError }, call)) as SQSBatchResponse | undefined;
  if (response?.batchItemFailures?.length) throw error;
}
