import { isDeepStrictEqual } from 'node:util';
import { LimitError } from '../source/budget.ts';
import { quote } from '../source/place.ts';
import type { Listing } from './listing.ts';
import { type Message, readMessage } from './message.ts';
import { aliasesOf, isType, labelsOf, typesFor } from './naming.ts';
import type { Reader } from './payload.ts';
import { type Failure, isAmong, type Selection } from './selection.ts';

export interface ContractEvent extends Message {
  readonly type: string;
  /** The document gives it no usable name, so the type may not be the one that its producer sends. */
  readonly isTypeMadeUp: boolean;
  /** What `--skip` can call it. */
  readonly label: string;
}

export interface Events {
  /** Two listings that say the same share an event. */
  readonly byListing: ReadonlyMap<Listing, ContractEvent>;
  readonly failures: readonly Failure[];
  /** What a selection can call each message. */
  readonly names: readonly (readonly string[])[];
}

/** Reads the selected messages, each on its own, and gives each an event type. */
export function readEvents(listings: readonly Listing[], selection: Selection, reader: Reader): Events {
  const labels = labelsOf(listings);
  const names = new Map(listings.map((listing) => [listing, [labels.get(listing) as string, ...aliasesOf(listing)]]));
  const isIn = (wanted: Selection['skip'], listing: Listing): boolean => isAmong(wanted, names.get(listing) ?? []);
  const isWanted = (listing: Listing): boolean =>
    !isIn(selection.skip, listing) && (!selection.message || isIn(selection.message, listing));
  // A type that only a payload states is not known until that has been read.
  const isKnown = selection.message?.every((name) => listings.some((listing) => isIn([name], listing)));

  const messages = new Map<Listing, Message>();
  const errors = new Map<Listing, Error>();
  for (const listing of listings.filter((one) => (isKnown ? isWanted(one) : !isIn(selection.skip, one)))) {
    try {
      messages.set(listing, readMessage(listing.place, reader));
    } catch (error) {
      if (error instanceof LimitError) throw withAdvice(error, labels.get(listing), listings.length);
      errors.set(listing, error as Error);
    }
  }

  const byType = new Map<string, ContractEvent>();
  const events = new Map<Listing, ContractEvent>();
  const isFree = (type: string, { place }: Message): boolean => {
    const twin = byType.get(type)?.place;
    return !twin || isDeepStrictEqual(reader.facts.read([twin]), reader.facts.read([place]));
  };
  // Types that messages state go first, so that a made-up one gives way.
  for (const [listing, message] of [...messages].sort(([, a], [, b]) => +!a.statedType - +!b.statedType)) {
    const { statedType, ownNames, place } = message;
    const candidates = statedType ? [statedType] : typesFor(listing, ownNames);
    let type = candidates.find((one) => isFree(one, message));
    for (let count = 1; !type && !statedType; count++) type = [`message.${count}`].find((one) => isFree(one, message));
    names.get(listing)?.push(type ?? (statedType as string));
    if (!isWanted(listing)) continue;
    if (type === undefined) {
      const problem = `this message and ${byType.get(statedType as string)?.place.pointer} differ, and are both ${quote(statedType)}. Give each a \`name\` of its own.`;
      errors.set(listing, new Error(place.remark(problem)));
      continue;
    }
    const isTypeMadeUp = !statedType && type !== listing.names.find(isType);
    const event = byType.get(type) ?? { ...message, type, isTypeMadeUp, label: labels.get(listing) as string };
    byType.set(type, event);
    events.set(listing, event);
  }
  return {
    byListing: new Map(
      [...messages.keys()].flatMap((one) => (events.has(one) ? [[one, events.get(one) as ContractEvent]] : [])),
    ),
    failures: [...errors]
      .filter(([one]) => isWanted(one))
      .map(([one, error]) => ({ label: labels.get(one) as string, error })),
    names: [...names.values()],
  };
}

function withAdvice(error: Error, label: string | undefined, total: number): Error {
  return total > 1 ? new LimitError(`${error.message} To go on without this message, add --skip ${label}.`) : error;
}
