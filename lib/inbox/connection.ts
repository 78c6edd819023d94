import { describeError, OutboxError } from '../events/errors.ts';
import { ENV } from '../runtime/environment.ts';
import type { InboxConnection } from '../store/inbox/connect.ts';
import { isRefusal } from '../store/s3/payloads.ts';
import type { Connection, PayloadStore, Store } from '../store/store.ts';
import type { PositionStore } from '../store/subscriptions/position-store.ts';
import type { Writer } from '../write/writer.ts';

/** Positions stay in the inbox's table. What a handler emits goes to its service's outbox, in the same transaction. */
export function withOutbox(inbox: InboxConnection, writer: Writer): Connection {
  const outbox = outboxOf(writer);
  const emitting = outbox?.store ?? withoutLog(inbox.store);
  const { readPositions, recordConsumerFailure, notePosition, fencePosition } = inbox.store;
  const { recordStart, saveTerms, readCatchUp } = inbox.store;
  const positions: PositionStore = {
    readPositions,
    recordConsumerFailure,
    notePosition,
    fencePosition,
    recordStart,
    saveTerms,
    readCatchUp,
  };
  const store: Store = {
    ...emitting,
    ...positions,
    commit: ({ position, ...commit }) =>
      emitting.commit({ ...commit, position: position && { ...position, tableName: inbox.tableName } }),
  };
  const { payloads, ...rest } = outbox ?? inbox;
  return { ...rest, store, payloads: { ...payloads, get: (address) => readPayload(inbox.payloads, address) } };
}

function outboxOf(writer: Writer): Connection | undefined {
  try {
    return writer.connect();
  } catch (error) {
    if (error instanceof OutboxError && error.code === 'INVALID_CONFIG') return undefined;
    throw error;
  }
}

function withoutLog(store: Store): Store {
  const refuse = async (): Promise<never> => {
    throw new OutboxError(
      'INVALID_CONFIG',
      `The handler emits, and an inbox has no log. Pass its function to an outbox's grantWrite too, which sets ${ENV.table}.`,
    );
  };
  return {
    ...store,
    ...{ readHeads: refuse, readEvents: refuse, readStatuses: refuse, createClaim: refuse },
    commit: (commit) => (commit.events.length > 0 ? refuse() : store.commit(commit)),
  };
}

/** A listener's remedy for S3's refusal is a grant of its own. */
async function readPayload(payloads: PayloadStore, address: string): Promise<Uint8Array> {
  try {
    return await payloads.get(address);
  } catch (error) {
    const { cause } = error as Error;
    if (!isRefusal(cause)) throw error;
    throw new OutboxError(
      'UNREADABLE_EVENT',
      `Its data is in the producer's bucket. Reading it needs \`payloadBucket\` in inbox.subscribe, and from another account the producer's grantListen or grantReadPayloads. With those, the object is gone. ${describeError(cause)}`,
      { cause },
    );
  }
}
