import type { Place } from '../source/place.ts';
import type { References } from '../source/references.ts';

/** A message that the document lists, before it is read. */
export interface Listing {
  readonly place: Place;
  /** The names of the channels that carry it. */
  readonly channels: string[];
  /** What the document calls it where it first lists it, best first. */
  readonly names: readonly string[];
  /** Names made from where it stands, for when the others are missing or taken. */
  readonly spareNames: readonly string[];
}

/** Each message of the given channels once, and then those that are only among the components. */
export function listMessages(channels: readonly Place[], references: References, isVersion2: boolean): Listing[] {
  const listings = new Map<string, Listing>();
  function add(written: Place, channel: string | undefined, names: (string | undefined)[], spareName: string): void {
    const place = followIfPossible(written, references);
    const isComponent = place.pointer.startsWith('#/components/') && place !== written;
    const listing = listings.get(place.id) ?? {
      place,
      channels: [],
      names: [isComponent ? place.key : undefined, ...names].filter((name) => name !== undefined),
      spareNames: place === written || isComponent || place.key === '' ? [spareName] : [place.key, spareName],
    };
    listings.set(place.id, listing);
    if (channel !== undefined) listing.channels.push(channel);
  }

  for (const entry of channels) {
    const [channel, name] = [references.follow(entry), entry.key];
    if (!isVersion2)
      for (const one of membersOf(channel.at('messages'))) add(one, name, [one.key], `${name}.${one.key}`);
    for (const verb of isVersion2 ? ['subscribe', 'publish'] : []) {
      const operation = references.follow(channel.at(verb));
      const choices = choicesIn(operation.at('message'), references);
      for (const [index, one] of choices?.entries() ?? []) add(one, name, [], `${name}.${index + 1}`);
      if (choices || !operation.at('message').exists) continue;
      add(operation.at('message'), name, [name, operation.at('operationId').text()], `${name}.${verb}`);
    }
  }
  for (const message of membersOf(references.root.at('components').at('messages'))) {
    for (const [index, one] of (choicesIn(message, references) ?? [message]).entries()) {
      add(one, undefined, [message.key], `${message.key}.${index + 1}`);
    }
  }
  return [...listings.values()];
}

/** AsyncAPI 2 lets a list of messages stand for one. */
export function choicesIn(message: Place, references: References): Place[] | undefined {
  const list = followIfPossible(message, references).at('oneOf');
  return list.exists ? list.items() : undefined;
}

/** A map's members, without the extensions among them. */
export function membersOf(map: Place): Place[] {
  return map.members().filter(({ key, isMap }) => isMap || !key.startsWith('x-'));
}

/** A `$ref` that leads nowhere fails when its message is read, and so costs only that message. */
export function followIfPossible(place: Place, references: References): Place {
  try {
    return references.follow(place);
  } catch {
    return place;
  }
}
