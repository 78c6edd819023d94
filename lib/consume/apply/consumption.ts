import type { CloudEvent } from '../../events/cloud-event.ts';
import type { Deadline } from '../../runtime/deadline.ts';
import type { EventRef, Log } from '../../store/records.ts';
import type { Connection } from '../../store/store.ts';
import type { InvocationLog } from '../../telemetry/log.ts';
import type { Writer } from '../../write/writer.ts';
import type { Registration } from '../handlers.ts';
import type { ConsumerTally } from '../metrics.ts';
import type { QueueLimits, Trial } from '../policy/verdict.ts';
import type { Standing, Standings } from './standings.ts';

/** What the messages of one invocation share. */
export interface Consumption extends Deadline {
  readonly connection: Connection;
  readonly writer: Writer;
  readonly subscription: string;
  /** The subscription's `events`. */
  readonly listed: readonly string[];
  readonly readsLog: boolean;
  readonly maxHops: number;
  readonly queue: QueueLimits;
  readonly log: InvocationLog;
  readonly tally: ConsumerTally;
  readonly standings: Standings;
  /** Absent for an outbox's own subscription. */
  readonly intake?: Intake;
  /** Undefined for a type that this code does not list, or has no handler for. */
  handlerFor(type: string): Registration | undefined;
}

/** How an inbox reads and applies messages, in place of the ways of an outbox's own subscription. */
export interface Intake {
  /** A key's later messages may go on when one fails, since they will wait for it. */
  readonly keepsOrder: boolean;
  read(body: unknown): { readonly event: CloudEvent; readonly place: EventRef };
  logsToRead(event: CloudEvent): Log[];
  apply(run: Consumption, arrival: Arrival, standing: Standing): Promise<Outcome>;
}

/** One message's event. The fields that change tell the failure's report how far it came. */
export interface Arrival {
  readonly event: CloudEvent;
  /** Of the message. */
  readonly body: unknown;
  readonly attempt: number;
  /** An operator sent the message. */
  readonly redriven: boolean;
  /** Where the subscription keeps its position for the event. */
  place: EventRef;
  /** The event being worked on, which is an earlier one while catching up. */
  current: { readonly sequence: number; readonly event?: CloudEvent };
  /** Should the message fail, the key's later messages could not tell from the log that they must wait for it. */
  mustBeExpected?: boolean;
  /** Set while a handler runs, and left when it fails. */
  trial?: Trial;
  /** The event, by its fingerprint, whose fallback is to run in its handler's place. */
  givenUp?: { readonly event: string; readonly error: unknown; readonly attempts: number };
}

/** `moved` means that another invocation changed the position first, so that it must be read again. */
export type Outcome = 'done' | 'moved';
