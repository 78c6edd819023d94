import type { Facts } from '../source/facts.ts';
import type { Json, Place } from '../source/place.ts';
import type { Channel, Contract } from './contract.ts';
import { choicesIn, followIfPossible, membersOf } from './listing.ts';
import { layersOf } from './message.ts';

const MODELLED = ['action', 'channel', 'messages', 'message', 'reply', 'traits', 'operationId'];

/** What the application that the document describes does on a channel. */
export interface Operation {
  readonly action: 'send' | 'receive';
  readonly channel: Channel;
  readonly types: readonly string[];
  /** The rest, such as its bindings, its security and its reply. */
  readonly facts: Facts;
}

export function readOperations(contract: Contract): Operation[] {
  const { channels, root, reader, typesByPlace } = contract;
  const { references, facts } = reader;
  const typesOf = (messages: readonly Place[]): string[] =>
    messages.flatMap((message) => typesByPlace.get(followIfPossible(message, references).id) ?? []);
  const factsOf = (place: Place): Facts => facts.read(layersOf(place, reader), MODELLED);

  if (reader.isVersion2) {
    // AsyncAPI 2 speaks from the other side: others subscribe to what the application sends.
    const verbs = [
      ['subscribe', 'send'],
      ['publish', 'receive'],
    ] as const;
    return channels.flatMap((channel) =>
      verbs.flatMap(([verb, action]) => {
        const place = references.follow(channel.place.at(verb));
        const types = typesOf(choicesIn(place.at('message'), references) ?? [place.at('message')]);
        return place.exists ? { action, channel, types, facts: factsOf(place) } : [];
      }),
    );
  }

  /** The reply's messages are compared on their own, so they count here by type. */
  function replyFacts(reply: Place): [string, Json][] {
    const target = followIfPossible(reply.at('channel'), references);
    const messages = typesOf(reply.at('messages').items()).sort();
    return [
      ...facts.read([reply], MODELLED),
      ...(target.exists ? [['channel', target.at('address').text() ?? target.key] as const] : []),
      ...(messages.length > 0 ? [['messages', messages.join(', ')] as const] : []),
    ].map(([path, value]) => [`reply.${path}`, value]);
  }

  return membersOf(root.at('operations')).flatMap((entry) => {
    const place = references.follow(entry);
    const action = place.at('action').text()?.trim().toLowerCase();
    if (action !== 'send' && action !== 'receive') return place.at('action').fail('expected send or receive.');
    const { id } = references.follow(place.at('channel'));
    const all = new Map([...factsOf(place), ...replyFacts(references.follow(place.at('reply')))]);
    const listed = place.at('messages').exists ? typesOf(place.at('messages').items()) : undefined;
    return channels
      .filter((channel) => channel.place.id === id)
      .map((channel) => ({ action, channel, types: listed ?? channel.types, facts: all }));
  });
}
