import type { EventDefinition, EventInput } from '../events/definition.ts';
import type { ConsumerLambda } from '../modules/definition.ts';
import { systemClock } from '../runtime/clock.ts';
import { ENV } from '../runtime/environment.ts';
import type { Commit, CommitOutcome } from '../store/commit.ts';
import type { StoreOverrides } from '../store/connect.ts';
import { memoryPayloads, memoryStore } from '../store/memory/store.ts';
import { memoryWaits } from '../store/memory/waits.ts';
import { isInstanceWrite, withInstances } from '../store/sagas/memory.ts';
import type { EmitOptions } from '../write/transaction.ts';
import { type Match, matches } from './match.ts';
import { type RecordedWrite, type Recording, toRecordedWrite, toRecording } from './recording.ts';
import { deliverMessage, emitAlone, runWith, watched } from './surroundings.ts';
import { createTestInbox, type TestInbox, type TestInboxOptions } from './test-inbox.ts';

export interface RunOptions {
  /** The kit evaluates no conditions. A write that matches this fails its own. */
  readonly failCondition?: Match<RecordedWrite>;
}

/** An outbox in memory. Its logs and idempotency keys last from one call to the next. */
export interface UnitKit {
  /** Adds an event to the past, for code that reads a key's log. */
  given<Definition extends EventDefinition>(
    definition: Definition,
    data: EventInput<Definition>,
    options?: EmitOptions,
  ): Promise<void>;
  /** Runs any code. Each outbox that it uses commits here, whatever table and client it was created with. */
  run<Result>(work: () => Result | Promise<Result>, options?: RunOptions): Promise<Recording<Result>>;
  /** Hands one event to what `consumer.handler()` returned. Rejects with what the handler threw. */
  deliver<Definition extends EventDefinition>(
    consumer: ConsumerLambda,
    definition: Definition,
    data: EventInput<Definition>,
    options?: EmitOptions & RunOptions,
  ): Promise<Recording<void>>;
  /** Puts a consumer behind an inbox, to be given another service's events early, late or twice. */
  inbox(consumer: ConsumerLambda, options?: TestInboxOptions): TestInbox<Recording<void>>;
}

/** With the log unread, a consumer handles the one event that it is given, and none of the past. */
const CONSUMER_ENV = { [ENV.subscription]: 'test', [ENV.readLog]: 'false' };

export function createUnitKit(): UnitKit {
  const store = memoryStore();
  const waits = memoryWaits(store.table);
  const memory = { ...withInstances(store), payloads: memoryPayloads(), clock: systemClock, origin: 'memory' };

  const record = async <Result>(
    work: (overrides: StoreOverrides) => Promise<Result>,
    { failCondition }: RunOptions = {},
  ): Promise<Recording<Result>> => {
    const commits: Commit[] = [];
    const dataById = new Map<string, unknown>();
    const cancelled: string[] = [];
    const refuse = failCondition && ((commit: Commit): CommitOutcome | undefined => failure(commit, failCondition));
    const connection = watched(memory, (commit) => commits.push(commit), refuse);
    const result = await work({
      connection,
      onDraft: (id, data) => dataById.set(id, data),
      onCancel: (id) => cancelled.push(id),
    });
    return toRecording(result, commits, dataById, cancelled);
  };

  return {
    given: async (definition, data, options) => void (await emitAlone(memory, definition, data, options)),

    run: (work, options) => record((overrides) => runWith(overrides, work), options),

    inbox: (consumer, options) => createTestInbox(consumer, options, { waits, clock: systemClock, run: record }),

    async deliver(consumer, definition, data, options) {
      let body = '';
      const keepBody = ({ events }: Commit): void => {
        body = events[0]?.body ?? '';
      };
      const { failCondition: _, ...emitOptions } = options ?? {};
      await emitAlone(watched(memory, keepBody), definition, data, emitOptions);
      const message = { body, attempt: 1 };
      return record((overrides) => deliverMessage(consumer, message, { ...overrides, env: CONSUMER_ENV }), options);
    },
  };
}

function failure({ writes }: Commit, match: Match<RecordedWrite>): CommitOutcome | undefined {
  const found = writes.find((each) => {
    const write = toRecordedWrite(each);
    return !isInstanceWrite(each) && write.ConditionExpression !== undefined && matches(write, match);
  });
  if (!found) return undefined;
  const { request: _, ...write } = found;
  return { status: 'condition-failed', write };
}
