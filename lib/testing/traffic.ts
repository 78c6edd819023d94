import type { Context, DynamoDBRecord } from 'aws-lambda';
import { type CloudEvent, parseCloudEvent } from '../events/cloud-event.ts';
import { matchesType } from '../events/type-pattern.ts';
import type { Publisher } from '../publishers/publisher.ts';
import { createRelay } from '../relay/handlers.ts';
import { ENV } from '../runtime/environment.ts';
import type { NewEvent } from '../store/commit.ts';
import { itemKey } from '../store/dynamo/items.ts';
import type { Connection } from '../store/store.ts';
import type { Subscriber } from './subscribers.ts';
import { deliverMessage, runWith, watched } from './surroundings.ts';

const MAX_ATTEMPTS = 5;

interface Delivery {
  readonly subscriber: Subscriber;
  readonly body: string;
  readonly attempt: number;
}

export interface DeliveryFailure {
  readonly subscription: string;
  readonly event: CloudEvent;
  readonly error: unknown;
}

/** Stands in for the stream, the broker and the queues, around the real relay and the real consumers. */
export interface Traffic {
  /** Whatever is committed through this joins the traffic. */
  readonly connection: Connection;
  /** What the relay has published, in commit order. */
  readonly arrived: readonly CloudEvent[];
  /** The deliveries that used up their attempts. */
  readonly failures: readonly DeliveryFailure[];
  /** Relays what is due, or else makes one delivery. False when there was nothing to do. */
  step(): Promise<boolean>;
}

/** With `random`, every message is queued twice, and the next to be delivered is picked at random. */
export function createTraffic(base: Connection, subscribers: readonly Subscriber[], random?: () => number): Traffic {
  let unpublished: NewEvent[] = [];
  const accepted = new Set<string>();
  const queue: Delivery[] = [];
  const arrived: CloudEvent[] = [];
  const failures: DeliveryFailure[] = [];
  const connection = watched(base, ({ events, cancellations = [] }) => {
    // A cancelled event is never published, so it must not be waited for.
    unpublished = [...unpublished.filter(({ log }) => !cancellations.some((each) => each.log === log)), ...events];
  });
  const broker: Publisher = {
    name: 'scenario',
    async publish(messages) {
      for (const { body } of messages) accepted.add(body);
      return messages.map(() => ({ status: 'accepted' }));
    },
  };
  const relay = createRelay({ routes: [{ types: ['*'], to: broker }] });

  const publish = async (events: readonly NewEvent[]): Promise<void> => {
    const Records = events.map((event) => ({ eventName: 'INSERT', dynamodb: { Keys: itemKey.event(event) } }));
    await runWith({ connection }, () => relay({ Records: Records as DynamoDBRecord[] }, {} as Context));
    // The relay's own order between keys depends on timing, and a seed must give the same run each time.
    for (const { body } of events.filter((event) => accepted.has(event.body))) {
      const event = parseCloudEvent(body);
      arrived.push(event);
      for (const subscriber of subscribers.filter(({ types }) => matchesType(types, event.type))) {
        const delivery = { subscriber, body, attempt: 1 };
        queue.push(...(random ? [delivery, delivery] : [delivery]));
      }
    }
    unpublished = unpublished.filter(({ body }) => !accepted.has(body));
  };

  const deliver = async (delivery: Delivery): Promise<void> => {
    const { subscriber, body, attempt } = delivery;
    const env = {
      [ENV.subscription]: subscriber.name,
      [ENV.eventTypes]: subscriber.sharesTypes ? '*' : subscriber.types.join(','),
      [ENV.maxAttempts]: String(MAX_ATTEMPTS),
    };
    try {
      await deliverMessage(subscriber.handler, delivery, { connection, env });
    } catch (error) {
      if (attempt < MAX_ATTEMPTS) queue.push({ ...delivery, attempt: attempt + 1 });
      else failures.push({ subscription: subscriber.name, event: parseCloudEvent(body), error });
    }
  };

  const step = async (): Promise<boolean> => {
    const due = unpublished.filter(({ deliverAt = 0 }) => deliverAt <= connection.clock.now());
    const [delivery] = due.length > 0 ? [] : queue.splice(Math.floor((random?.() ?? 0) * queue.length), 1);
    await (delivery ? deliver(delivery) : due.length > 0 && publish(due));
    return delivery !== undefined || due.length > 0;
  };

  // Two waits at once take turns, so that neither finds the queue empty while the other's handler is running.
  let last: Promise<boolean> = Promise.resolve(false);
  return { connection, arrived, failures, step: () => (last = last.then(step, step)) };
}
