import { isKeyed, placeInLog } from '../../consume/apply/locate.ts';
import { asCloudEvent, type CloudEvent, unreadable } from '../../events/cloud-event.ts';
import { matchesType } from '../../events/type-pattern.ts';
import { untrusted } from '../refusals.ts';
import { openEnvelope } from './envelope.ts';
import { type Decoder, decodeForeign } from './foreign.ts';

/** Whose messages a subscription takes, and how they are read. */
export interface Senders {
  /** Whole sources, or prefixes that end in `*`. Absent to trust any. */
  readonly sources?: readonly string[];
  readonly accounts?: readonly string[];
  /** No outbox need have sent them, so they have no order. */
  readonly foreign?: boolean;
  readonly decode?: Decoder;
}

/** The event in a message. Throws for one that cannot be read, or whose sender is not trusted. */
export function readMessage(body: unknown, { sources, accounts, foreign, decode }: Senders = {}): CloudEvent {
  const message = openEnvelope(body);
  // AWS fills in the envelope of a bus. One that came inside a topic's message is only what the sender wrote.
  const bus = message.topic ? undefined : message.bus;
  const assertTrusted = (source: string): void => {
    if (sources && !matchesType(sources, source)) throw untrusted('source', source);
  };
  if (accounts && !accounts.includes(bus?.account ?? '')) throw untrusted('account', bus?.account);
  if (bus) assertTrusted(bus.source);

  const event = foreign ? decodeForeign(message, decode) : outboxEvent(message.content);
  // A partner's CloudEvent has a source of its own, beside the one under which it was put on the bus.
  if (!(foreign && bus)) assertTrusted(event.source);
  if (isKeyed(event)) placeInLog(event); // It throws for a sequence that is not one.
  return event;
}

function outboxEvent(content: unknown): CloudEvent {
  if ((content as Partial<CloudEvent> | null)?.specversion !== undefined) return asCloudEvent(content);
  throw unreadable('it is not a CloudEvent. For events that no outbox sends, set `foreign` in inbox.subscribe');
}
