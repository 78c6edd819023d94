import { buildConsumer, type Consumer, type OpenInbox, type ConsumerOptions as Options } from '../consume/consumer.ts';
import { buildWebhookConsumer, type WebhookOptions as Webhook } from '../consume/webhook.ts';
import { OutboxError } from '../events/errors.ts';
import { assertFunction, assertSpelling } from '../events/options.ts';
import { overrides } from '../runtime/overrides.ts';
import type { ConnectionOptions } from '../store/connect.ts';
import { type InboxOverrides, inboxConnector } from '../store/inbox/connect.ts';
import { invocationLog } from '../telemetry/log.ts';
import { DIMENSION, INBOX_METRICS } from '../telemetry/metric-names.ts';
import { publishMetrics } from '../telemetry/metrics.ts';
import { withOutbox } from './connection.ts';
import { createIntake } from './intake.ts';
import { noteFailure } from './letters.ts';
import type { Decoder } from './messages/foreign.ts';
import { sendingTo } from './own-queue.ts';
import { inboxSettings, sendersFromEnv } from './settings.ts';

interface Decoding {
  /**
   * Reads the messages of an inbox's `foreign` subscription.
   * @default CloudEvents in either mode, and the events of a bus
   */
  readonly decode?: Decoder;
}

export type ConsumerOptions = Options & Decoding;
export type WebhookOptions = Webhook & Decoding;

/** The same code serves an outbox's subscription and an inbox's. The variables that `subscribe` sets tell which. */
export function createConsumer(options: ConsumerOptions = {}): Consumer {
  const { decode, ...rest } = options;
  assertSpelling('A consumer', options, ['decode']);
  if (decode !== undefined) assertFunction('`decode`', decode);
  return buildConsumer(rest, inboxOpener(options as ConnectionOptions, decode));
}

/** A handler for a subscription's queue that posts each event to a URL, in key order, signed as Standard Webhooks specifies. */
export function createWebhookConsumer(options: WebhookOptions): ReturnType<Consumer['handler']> {
  return buildWebhookConsumer(options, createConsumer);
}

function inboxOpener(clients: ConnectionOptions, decode: Decoder | undefined): OpenInbox {
  const connect = inboxConnector(clients);
  return (writer, settings) => {
    const inbox = connect();
    const senders = { ...(inbox && sendersFromEnv()), decode };
    if (decode && !senders.foreign && !overrides()) {
      throw new OutboxError('INVALID_CONFIG', '`decode` is for an inbox. Set `foreign: true` in inbox.subscribe.');
    }
    if (!inbox) return undefined;

    const { name, ...limits } = inboxSettings();
    const { subscription, queueUrl } = settings;
    const sendBack = queueUrl ? sendingTo(() => queueUrl) : (overrides() as InboxOverrides | undefined)?.sendBack;
    const connection = withOutbox(inbox, writer);
    const [log, tally] = [invocationLog(), { parked: 0, gapsPassed: 0 }];
    const dimensions = { [DIMENSION.outbox]: name, [DIMENSION.subscription]: subscription };
    return {
      ...{ connection, dimensions },
      intake: createIntake({ ...inbox, ...limits, sendBack, log, tally }, senders),
      afterFailure: (failure) =>
        noteFailure(connection, settings, failure).catch((error) => log.caught('A failure was not recorded', error)),
      report: () =>
        publishMetrics(
          [
            [INBOX_METRICS.early, tally.parked || undefined],
            [INBOX_METRICS.gapsPassed, tally.gapsPassed || undefined],
          ],
          dimensions,
        ),
    };
  };
}
