export { Inbox } from './inbox/inbox.ts';
export type { InboxProps, InboxSubscriptionProps } from './inbox/props.ts';
export { Outbox } from './outbox/outbox.ts';
export type {
  CustomRelay,
  GrantOptions,
  ListenOptions,
  OutboxProps,
  PolicyOverrideProps,
  RetryProps,
} from './outbox-props.ts';
export type { FunctionFactory } from './resources/functions.ts';
export type { RestoredTable } from './resources/table.ts';
export { Destination, type EventBusDestinationOptions, type TopicDestinationOptions } from './routing/destination.ts';
export type { EventSelector, Route } from './routing/routing.ts';
export type { SubscriptionProps } from './subscription/props.ts';
export type { Subscription } from './subscription/subscription.ts';
