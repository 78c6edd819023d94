import middy, { type MiddyfiedHandler } from '@middy/core';
import type { Context, SQSBatchResponse, SQSEvent } from 'aws-lambda';
import type { EventDefinition, EventOf } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import { assertOptions } from '../events/options.ts';
import { matchesType } from '../events/type-pattern.ts';
import { deadlineOf } from '../runtime/deadline.ts';
import { overrides } from '../runtime/overrides.ts';
import type { Connection } from '../store/store.ts';
import { invocationLog } from '../telemetry/log.ts';
import { type Outbox, writerOf } from '../write/outbox.ts';
import { createWriter, type OutboxOptions, type Writer } from '../write/writer.ts';
import type { Consumption, Intake } from './apply/consumption.ts';
import { createStandings } from './apply/standings.ts';
import { consumeBatch, type GroupFailure } from './batch/consume-batch.ts';
import { failureReporter } from './batch/failures.ts';
import { type QueueRecord, recordsOf } from './batch/message.ts';
import { withCodedFailures } from './coded-failures.ts';
import {
  type EventHandler,
  findHandler,
  type Orchestration,
  preparationIn,
  type Registration,
  register,
} from './handlers.ts';
import { reportConsumer } from './metrics.ts';
import { type FailurePolicy, type Policy, toPolicy } from './policy/options.ts';
import { createdAt } from './queue.ts';
import {
  assertSubscriptionOptions,
  maxHopsOf,
  type SubscriptionOptions,
  type SubscriptionSettings,
  settingsOf,
} from './settings.ts';

/** The source of the events of a consumer that names none. */
const DEFAULT_SOURCE = 'consumer';

/** Give the options of an outbox, or an `outbox` to share, with its listeners and context providers. */
export type ConsumerOptions = SubscriptionOptions &
  ((Partial<OutboxOptions> & { readonly outbox?: undefined }) | { readonly outbox: Outbox });

export interface Consumer {
  /** What the handler adds to `tx` commits once, with the subscription's position. The handler itself may run again. */
  on<Definition extends EventDefinition>(
    definition: Definition,
    handler: EventHandler<EventOf<Definition>>,
    policy?: FailurePolicy<EventOf<Definition>>,
  ): Consumer;
  /** For the types that match a pattern and have no handler of their own. Their data is not validated. */
  on(pattern: string, handler: EventHandler, policy?: FailurePolicy): Consumer;
  /** Runs a saga, whose subscription must take its `listensTo`. No fallback applies to it: it must hear every reply. */
  saga(saga: Orchestration, policy?: Pick<FailurePolicy, 'retry'>): Consumer;
  /** The Lambda handler for the subscription's queue. It takes further middy middlewares. */
  handler(): MiddyfiedHandler<SQSEvent, SQSBatchResponse>;
}

/** What takes the outbox's place, for one invocation, in a function that an inbox has subscribed. */
export interface Inbox {
  readonly connection: Connection;
  readonly intake: Intake;
  /** For its metrics. */
  readonly dimensions: Readonly<Record<string, string>>;
  /** Runs after a failure's usual report, and never throws. */
  afterFailure(failure: GroupFailure): Promise<void>;
  report(): void;
}

/** Returns undefined in any other function. */
export type OpenInbox = (writer: Writer, settings: SubscriptionSettings) => Inbox | undefined;

export function buildConsumer(options: ConsumerOptions, openInbox: OpenInbox): Consumer {
  assertSubscriptionOptions(options);
  const writer = options.outbox
    ? writerOf(options.outbox)
    : createWriter({ ...options, source: options.source ?? DEFAULT_SOURCE });
  const maxHops = maxHopsOf(options);
  const policy = toPolicy('A consumer', options);
  const registrations: Registration[] = [];
  const sagas: string[] = [];

  const consume = async (input: SQSEvent, context: Context): Promise<SQSBatchResponse> => {
    const records = recordsOf(input);
    const settings = settingsOf(options);
    const inbox = openInbox(writer, settings);
    const connection = inbox?.connection ?? withCodedFailures(writer.connect());
    const { subscription, types: listed, fromBeginning, queueUrl, maxAttempts } = settings;
    const readsLog = settings.readsLog && !inbox;
    const handled = registrations.map(({ pattern }) => pattern);
    const run: Consumption = {
      ...deadlineOf(connection.clock, context),
      ...{ connection, writer, subscription, listed, readsLog, maxHops, intake: inbox?.intake },
      ...{ queue: { maxAttempts, canSend: queueUrl !== undefined }, log: invocationLog() },
      tally: { handled: 0, duplicate: 0, caughtUp: 0, failed: 0, missed: 0, lagsMs: [] },
      handlerFor: (type) => (matchesType(listed, type) ? findHandler(registrations, type) : undefined),
      standings: createStandings(connection, {
        ...{ subscription, fromBeginning },
        deployed: { listed, handled, readLog: readsLog, origin: connection.origin, sagas },
        queueCreatedAt: queueUrl === undefined ? overrides()?.queueCreatedAt : () => createdAt(queueUrl),
      }),
    };
    const moved = new Map<QueueRecord, string>();
    const reportFailure = failureReporter(run, { ...options, queueUrl, policy }, moved);
    const failed = await consumeBatch(run, records, async (failure) => {
      await reportFailure(failure);
      const { record } = failure;
      await inbox?.afterFailure({
        ...failure,
        record: { ...record, messageId: moved.get(record) ?? record.messageId },
      });
    });
    const left = failed.filter((record) => !moved.has(record));
    reportConsumer(subscription, run.tally, inbox?.dimensions);
    inbox?.report();
    return { batchItemFailures: left.map(({ messageId }) => ({ itemIdentifier: messageId })) };
  };

  const policyOf = (owner: string, names: readonly string[], own: FailurePolicy = {}): Policy => {
    assertOptions(owner, own, names);
    return toPolicy(owner, own, policy);
  };

  const consumer: Consumer = {
    on(events: EventDefinition | string, handle: EventHandler<never>, own?: FailurePolicy<never>): Consumer {
      const work = { handle: handle as EventHandler, policy: policyOf('A handler', ['retry', 'fallback'], own) };
      registrations.push(register(registrations, events, work));
      return consumer;
    },
    saga(saga, own) {
      const work = {
        prepare: preparationIn(saga),
        policy: { ...policyOf('A saga', ['retry'], own), fallback: undefined },
      };
      for (const definition of saga.listensTo) registrations.push(register(registrations, definition, work));
      sagas.push(saga.name);
      return consumer;
    },
    handler() {
      if (registrations.length === 0) {
        throw new OutboxError(
          'INVALID_CONFIG',
          'The consumer has no handlers, and would drop every event. Call .on() before .handler().',
        );
      }
      // The consumer keeps its own deadline, and reports the finished messages where middy's would fail them all.
      return middy(consume, { timeoutEarlyInMillis: 0 });
    },
  };
  return consumer;
}
