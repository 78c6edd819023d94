import { assertDefinition, type EventDefinition } from '../../events/definition.ts';
import { OutboxError } from '../../events/errors.ts';
import { assertTypePattern, matchesType } from '../../events/type-pattern.ts';
import type { ContractChannel, ContractConfig } from '../config.ts';
import { quote } from '../source/place.ts';

export interface Selection {
  /** Sorted by type, so that moving a definition does not change the document. */
  readonly events: readonly EventDefinition[];
  readonly warnings: readonly string[];
}

/** The events that outsiders get: public forms in place of their internal events, and only those on a channel. */
export function selectPublicEvents(contract: ContractConfig, published: readonly EventDefinition[]): Selection {
  assertContract(contract);
  const definitions = contract.events ?? published;
  const byType = new Map<string, EventDefinition>();
  for (const definition of definitions) {
    assertDefinition(definition);
    const form = definition.publicForm?.event ?? definition;
    if (form.logOnly) continue;
    if ((byType.get(form.type) ?? form) !== form) refuse(`two definitions have the type ${form.type}. Share one`);
    byType.set(form.type, form);
  }
  const events = [...byType.values()]
    .filter(({ type }) => contract.channels.some(({ types }) => matchesType(types, type)))
    .sort((a, b) => (a.type < b.type ? -1 : 1));
  if (events.length === 0) {
    refuse("no event matches a channel's `types`. Check them, and the contract's `events` or the modules' `publishes`");
  }
  return { events, warnings: contract.channels.flatMap((channel) => warningsFor(channel, definitions)) };
}

function warningsFor({ name, types }: ContractChannel, definitions: readonly EventDefinition[]): string[] {
  const all = definitions.flatMap(({ type, publicForm }) => [type, publicForm?.event.type ?? type]);
  const unused = types.filter((pattern) => !all.some((type) => matchesType([pattern], type)));
  const leaked = definitions.filter(
    ({ type, publicForm, logOnly }) => publicForm && !logOnly && matchesType(types, type),
  );
  return [
    ...unused.map((pattern) => `Channel ${name}: ${pattern} matches no event.`),
    ...leaked.map(
      ({ type, publicForm }) =>
        `Channel ${name} matches the internal event ${type}, which a route with these types would send outside. Match only its public form, ${publicForm?.event.type}.`,
    ),
  ];
}

function assertContract({ title, version, channels, events = [] }: ContractConfig): void {
  for (const [field, value] of Object.entries({ title, version })) {
    if (typeof value !== 'string' || value === '') refuse(`\`${field}\` is ${quote(value)}. Give it as text`);
  }
  if (!Array.isArray(events)) refuse('`events` must be a list of what defineEvent returned');
  if (!Array.isArray(channels) || channels.length === 0)
    refuse('it has no `channels`. List the topics and buses that others read');
  const names = new Set<string>();
  for (const { name, kind, types } of channels) {
    if (typeof name !== 'string' || !/^[\w.-]+$/.test(name) || names.has(name)) {
      refuse(`${quote(name)} cannot name a channel. Give each its own name, of letters, digits and . _ -`);
    }
    names.add(name);
    if (kind !== 'sns' && kind !== 'eventbridge')
      refuse(`channel ${name} has the kind ${quote(kind)}. Use sns or eventbridge`);
    if (!Array.isArray(types) || types.length === 0)
      refuse(`channel ${name} has no \`types\`. List what is routed to it`);
    for (const pattern of types) assertTypePattern(pattern);
  }
}

function refuse(problem: string): never {
  throw new OutboxError('INVALID_CONFIG', `The contract in the config: ${problem}.`);
}
