import { describeError } from '../events/errors.ts';
import type { Publisher } from './publisher.ts';

/** A look has a low quota, so one that found the destination serves every invocation of the process for this long. */
const REUSE_MS = 10_000;
/** While looks are throttled, it serves for this long. */
const THROTTLED_REUSE_MS = 60_000;
/** No send begins later than this after a look, since a relay asks for a check every 10 seconds. */
export const TRUST_MS: number = THROTTLED_REUSE_MS + 10_000;

/** Gives a text that changes when the destination is deleted and made again, or undefined if it does not exist. */
export type Finder = (signal: AbortSignal) => Promise<string | undefined>;

export interface Sighting {
  readonly at: number;
  readonly incarnation: string | undefined;
}

/** For a destination that, once it is deleted, accepts events and drops them. */
export interface Watch {
  look(signal: AbortSignal): Promise<Sighting>;
  /** What `check` last saw, unless that was taken before. */
  takeSighting(): Sighting | undefined;
}

/** A symbol keeps it out of the public interface, and it still survives `{ ...publisher }`. */
const WATCH: unique symbol = Symbol.for('dynamodb-outbox.watch');

export function watchOf(publisher: Publisher): Watch | undefined {
  return (publisher as { [WATCH]?: Watch })[WATCH];
}

export function watchPresence(subject: string, find: Finder): Pick<Publisher, 'check'> {
  let seenAt = -Infinity;
  let untaken: Sighting | undefined;
  const look: Watch['look'] = async (signal) => ({ at: Date.now(), incarnation: await find(signal) });

  const check: Publisher['check'] = async ({ signal }) => {
    if (Date.now() - seenAt < REUSE_MS) return;
    try {
      untaken = await look(signal);
    } catch (cause) {
      const isThrottled = (cause as Error | undefined)?.name === 'ThrottlingException';
      if (isThrottled && Date.now() - seenAt < THROTTLED_REUSE_MS) return;
      throw new Error(`${subject} could not be checked. ${describeError(cause)}`, { cause });
    }
    seenAt = untaken.incarnation === undefined ? -Infinity : untaken.at;
    if (untaken.incarnation === undefined)
      throw new Error(`${subject} does not exist. Create it, or correct the route.`);
  };

  const takeSighting = (): Sighting | undefined => {
    const sighting = untaken;
    untaken = undefined;
    return sighting;
  };
  const watched = { check, [WATCH]: { look, takeSighting } satisfies Watch };
  return watched;
}
