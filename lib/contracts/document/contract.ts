import { EXTENSIONS } from '../extensions.ts';
import { JsonSchemaReader } from '../shape/from-json-schema.ts';
import { FactReader } from '../source/facts.ts';
import { type Place, quote } from '../source/place.ts';
import { References } from '../source/references.ts';
import { type ContractEvent, readEvents } from './events.ts';
import { followIfPossible, listMessages, membersOf } from './listing.ts';
import type { Reader } from './payload.ts';
import { type Choices, type Failure, isAmong, type Selection } from './selection.ts';

export interface Channel {
  readonly name: string;
  readonly address?: string;
  readonly kind?: string;
  readonly description?: string;
  readonly types: readonly string[];
  readonly place: Place;
}

/** What an AsyncAPI document says, whichever its version. */
export interface Contract {
  readonly title?: string;
  readonly version?: string;
  readonly description?: string;
  readonly channels: readonly Channel[];
  readonly events: ReadonlyMap<string, ContractEvent>;
  /** The event type of each message, by the id of its place. */
  readonly typesByPlace: ReadonlyMap<string, string>;
  /** The selected messages that could not be read, and so are not among the events. */
  readonly failures: readonly Failure[];
  readonly choices: Choices;
  readonly root: Place;
  readonly reader: Reader;
}

export interface ReadOptions extends Selection {
  /** Keys that count for nothing where their meaning is not known, such as an extension. */
  readonly ignore?: readonly string[];
}

export function readContract(file: string, options: ReadOptions = {}): Contract {
  return contractIn(new References(file), options);
}

export function contractIn(references: References, options: ReadOptions = {}): Contract {
  const { root } = references;
  const isVersion2 = majorVersionOf(root) === 2;
  const facts = new FactReader(references, options.ignore);
  const reader = { references, facts, schemas: new JsonSchemaReader(references, facts), isVersion2 };
  const addressOf = (entry: Place): string | undefined =>
    isVersion2 ? entry.key : followIfPossible(entry, references).at('address').text();
  const namesOf = (entry: Place): string[] => [entry.key, addressOf(entry) ?? entry.key];

  const all = membersOf(root.at('channels'));
  const entries = all.filter((entry) => !options.channel || isAmong(options.channel, namesOf(entry)));
  const listings = listMessages(entries, references, isVersion2).filter(
    (one) => !options.channel || one.channels.length > 0,
  );
  const { byListing, failures, names } = readEvents(listings, options, reader);
  const typesByChannel = new Map(entries.map(({ key }) => [key, new Set<string>()]));
  for (const [{ channels }, { type }] of byListing) for (const name of channels) typesByChannel.get(name)?.add(type);
  const channels = entries.map((entry): Channel => {
    const place = references.follow(entry);
    const [kind, description] = [EXTENSIONS.kind, 'description'].map((key) => place.at(key).text());
    const types = [...(typesByChannel.get(entry.key) ?? [])];
    return { name: entry.key, address: addressOf(entry), kind, description, types, place };
  });

  const [title, version, description] = ['title', 'version', 'description'].map((key) =>
    root.at('info').at(key).text(),
  );
  return {
    ...{ title, version, description, failures, root, reader },
    channels: options.message ? channels.filter(({ types }) => types.length > 0) : channels,
    events: new Map([...byListing.values()].map((event) => [event.type, event])),
    typesByPlace: new Map([...byListing].map(([{ place }, { type }]) => [place.id, type])),
    choices: { messages: names, channels: all.map(namesOf) },
  };
}

function majorVersionOf(root: Place): number {
  if (root.value === null) root.fail('the file is empty. Give an AsyncAPI document.');
  const place = root.at('asyncapi');
  const version = place.text() ?? root.fail('this is not an AsyncAPI document: it has no `asyncapi` field.');
  const major = /^v?([23])(\.|$)/.exec(version.trim())?.[1];
  return major ? Number(major) : place.fail(`AsyncAPI ${quote(version)} is not supported. Convert it to 2.6 or 3.x.`);
}
