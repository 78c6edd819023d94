import { OutboxError } from '../../events/errors.ts';
import { eventBridgePublisher } from '../../publishers/event-bridge.ts';
import { snsPublisher } from '../../publishers/sns.ts';
import { ENV, fromEnv } from '../../runtime/environment.ts';
import type { RelaySettings } from '../../runtime/relay-settings.ts';
import type { RelayOptions } from './options.ts';

/** The routes and policies that the construct was given. Spread them into a relay of your own, and add to them. */
export function optionsFromEnvironment(): RelayOptions {
  const json = fromEnv('relay');
  if (json === undefined) {
    throw new OutboxError(
      'INVALID_CONFIG',
      `${ENV.relay} is not set. Deploy this code through the Outbox construct, or give the routes yourself.`,
    );
  }
  const { destinations, routes, ...tuning } = JSON.parse(json) as RelaySettings;
  const publishers = destinations.map((destination) =>
    destination.kind === 'topic'
      ? snsPublisher({ topicArn: destination.arn, fifo: destination.fifo })
      : eventBridgePublisher({ eventBus: destination.arn, verify: destination.verify }),
  );
  // A topic and a bus, or topics in two accounts, may share a name.
  const named = publishers.map((publisher, index) => {
    const shared = publishers.findIndex(({ name }) => name === publisher.name) !== index;
    return shared ? { ...publisher, name: destinations[index]?.arn ?? '' } : publisher;
  });
  return {
    ...tuning,
    routes: routes.map(({ types, to }) => ({ types, to: to.flatMap((index) => named[index] ?? []) })),
  };
}
