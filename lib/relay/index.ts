export { type EventBridgePublisherOptions, eventBridgePublisher } from '../publishers/event-bridge.ts';
export type { OutgoingMessage, Publisher, PublishResult } from '../publishers/publisher.ts';
export { type SnsPublisherOptions, snsPublisher } from '../publishers/sns.ts';
export type { PolicyOverride, RetryPolicy } from '../runtime/relay-settings.ts';
export { optionsFromEnvironment } from './config/from-environment.ts';
export type { PublishFailure, RelayOptions, Route } from './config/options.ts';
export { createRelay, createSweeper, createWorker, type SweepReport } from './handlers.ts';
