import type { CloudEvent } from '../../events/cloud-event.ts';
import type { Deadline } from '../../runtime/deadline.ts';
import type { EventRef } from '../../store/records.ts';
import type { Connection } from '../../store/store.ts';
import type { Writer } from '../../write/writer.ts';
import type { Registration } from '../handlers.ts';
import type { ConsumerTally } from '../metrics.ts';
import type { Standings } from './standings.ts';

/** What the messages of one invocation share. */
export interface Consumption extends Deadline {
  readonly connection: Connection;
  readonly writer: Writer;
  readonly subscription: string;
  /** The subscription's `events`. */
  readonly listed: readonly string[];
  readonly readsLog: boolean;
  readonly maxHops: number;
  readonly tally: ConsumerTally;
  readonly standings: Standings;
  /** Undefined for a type that this code does not list, or has no handler for. */
  handlerFor(type: string): Registration | undefined;
}

/** One message's event. The fields that change tell the failure's report how far it came. */
export interface Arrival {
  readonly event: CloudEvent;
  readonly attempt: number;
  /** An operator sent the message. */
  readonly redriven: boolean;
  /** Where the subscription keeps its position for the event. */
  place: EventRef;
  /** The event being worked on, which is an earlier one while catching up. */
  current: { readonly sequence: number; readonly event?: CloudEvent };
  /** Should the message fail, the key's later messages could not tell from the log that they must wait for it. */
  mustBeExpected?: boolean;
}

/** `moved` means that another invocation changed the position first, so that it must be read again. */
export type Outcome = 'done' | 'moved';
