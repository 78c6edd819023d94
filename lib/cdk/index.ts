export { Outbox } from './outbox.ts';
export type {
  CustomRelay,
  EventSelector,
  FunctionFactory,
  GrantOptions,
  OutboxProps,
  PolicyOverrideProps,
  RetryProps,
  Route,
} from './outbox-props.ts';
export { Destination, type EventBusDestinationOptions } from './routing/destination.ts';
export type { SubscriptionProps } from './subscription/props.ts';
export type { Subscription } from './subscription/subscription.ts';
