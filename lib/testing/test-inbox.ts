import { randomUUID } from 'node:crypto';
import { parseCloudEvent, sequenceOf } from '../events/cloud-event.ts';
import type { EventDefinition, EventInput } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import { assertOptions } from '../events/options.ts';
import { matchesType } from '../events/type-pattern.ts';
import type { ConsumerLambda } from '../modules/definition.ts';
import type { Clock } from '../runtime/clock.ts';
import { ENV } from '../runtime/environment.ts';
import type { StoreOverrides } from '../store/connect.ts';
import type { InboxOverrides } from '../store/inbox/connect.ts';
import type { WaitStore } from '../store/inbox/wait-store.ts';
import { memoryPayloads, memoryStore } from '../store/memory/store.ts';
import type { Connection } from '../store/store.ts';
import { deliverMessage, emitAlone, watched } from './surroundings.ts';

export interface TestInboxOptions {
  /**
   * As in `inbox.subscribe`. An event of another type is not delivered.
   * @default every type
   */
  readonly events?: readonly (EventDefinition | string)[];
  /** As in `inbox.subscribe`. */
  readonly foreign?: boolean;
}

/** An event that the producer has committed. Nothing delivers it but `deliver`. */
export interface ProducedEvent {
  readonly id: string;
  readonly type: string;
  readonly key?: string;
  readonly sequence?: number;
  readonly body: string;
}

export interface TestInbox<Result = void> {
  /** Commits an event in the outbox of another service. */
  produce<Definition extends EventDefinition>(
    definition: Definition,
    data: EventInput<Definition>,
  ): Promise<ProducedEvent>;
  /** Delivers one message for each, in the order given. Rejects with what a handler threw. */
  deliver(...events: readonly Pick<ProducedEvent, 'body'>[]): Promise<Result>;
}

interface Host<Result> {
  readonly waits: WaitStore;
  readonly clock: Clock;
  /** Runs work on the kit's own outbox, whose table also holds the inbox's items. */
  run(work: (overrides: StoreOverrides) => Promise<void>): Promise<Result>;
}

export function createTestInbox<Result>(
  consumer: ConsumerLambda,
  options: TestInboxOptions | undefined,
  { waits, clock, run }: Host<Result>,
): TestInbox<Result> {
  assertOptions('A test inbox', options, ['events', 'foreign']);
  const types = (options?.events ?? ['*']).map((each) => (typeof each === 'string' ? each : each.type));
  const env = {
    [ENV.subscription]: `inbox-${randomUUID()}`,
    [ENV.eventTypes]: types.join(','),
    [ENV.foreign]: String(options?.foreign === true),
  };
  const producer: Connection = { store: memoryStore(), payloads: memoryPayloads(), clock, origin: 'producer' };

  return {
    async produce(definition, data) {
      let body = '';
      const keeping = watched(producer, ({ events }) => {
        body = events[0]?.body ?? '';
      });
      const id = await emitAlone(keeping, definition, data);
      const wire = parseCloudEvent(body);
      return { id, type: wire.type, key: wire.partitionkey, sequence: sequenceOf(wire), body };
    },

    deliver: (...events) =>
      run(async (overrides) => {
        const inbox = { ...(overrides.connection as Connection), waits, payloads: producer.payloads };
        const surroundings: InboxOverrides = { ...overrides, inbox, env };
        for (const event of events) {
          const { body, type } = (event ?? {}) as Partial<ProducedEvent>;
          if (typeof body !== 'string')
            throw new OutboxError('INVALID_CONFIG', 'deliver takes what `produce` resolved to, or { body } with text.');
          if (type === undefined || matchesType(types, type))
            await deliverMessage(consumer, { body, attempt: 1 }, surroundings);
        }
      }),
  };
}
