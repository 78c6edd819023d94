import type { IEventBus } from 'aws-cdk-lib/aws-events';
import type { ITopic } from 'aws-cdk-lib/aws-sns';

export interface TopicDestinationOptions {
  /**
   * Whether it is a FIFO topic, for an imported one whose name is not known at synth.
   * @default - whether its name ends in `.fifo`
   */
  readonly fifo?: boolean;
}

export interface EventBusDestinationOptions {
  /**
   * EventBridge accepts and drops an event for a bus that does not exist, so the relay checks that it does. Turn this
   * off for another account's bus that the relay may not describe.
   * @default true
   */
  readonly verify?: boolean;
}

export type Target =
  /** `fifo` is absent where it is not known at synth. */
  | { readonly kind: 'topic'; readonly topic: ITopic; readonly fifo?: boolean }
  | { readonly kind: 'bus'; readonly bus: IEventBus; readonly verify: boolean };

/** Where a route sends its events. */
export class Destination {
  /** The outbox's own FIFO topic: the one that takes every event when there are no `routes`. */
  static defaultTopic(): Destination {
    return new Destination(undefined);
  }

  /** A FIFO or standard topic. An imported topic is FIFO if its ARN ends in `.fifo`. */
  static topic(topic: ITopic, options: TopicDestinationOptions = {}): Destination {
    return new Destination({ kind: 'topic', topic, fifo: options.fifo });
  }

  static eventBus(bus: IEventBus, options: EventBusDestinationOptions = {}): Destination {
    return new Destination({ kind: 'bus', bus, verify: options.verify ?? true });
  }

  /** Private to the package. Absent for the default topic, which each outbox makes for itself. */
  readonly _target: Target | undefined;

  private constructor(target: Target | undefined) {
    this._target = target;
  }
}
