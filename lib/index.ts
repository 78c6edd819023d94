export type { Consumer } from './consume/consumer.ts';
export type { Delivery } from './consume/handlers.ts';
export { PermanentError } from './consume/policy/permanent-error.ts';
export type { FinalFailure } from './consume/settings.ts';
export type { CloudEvent } from './events/cloud-event.ts';
export type { ContextEntries, ContextProvider } from './events/context.ts';
export {
  type DataEncoding,
  defineEvent,
  type EventDefinition,
  type EventInput,
  type EventOf,
} from './events/definition.ts';
export { OutboxError, type OutboxErrorCode } from './events/errors.ts';
export type { OutboxEvent } from './events/event.ts';
export { type ConsumerOptions, createConsumer, createWebhookConsumer, type WebhookOptions } from './inbox/consumer.ts';
export type { Decoder } from './inbox/messages/foreign.ts';
export { createOutbox, type Outbox } from './write/outbox.ts';
export type { EmitOptions, Transaction } from './write/transaction.ts';
export type { OutboxOptions, TransactionOptions } from './write/writer.ts';
