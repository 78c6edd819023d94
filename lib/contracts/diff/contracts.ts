import type { Contract } from '../document/contract.ts';
import { readOperations } from '../document/operations.ts';
import type { Facts } from '../source/facts.ts';
import { compareChannels, successorOf } from './channels.ts';
import { compareEvents, compareForSenders } from './events.ts';
import { compareFacts } from './facts.ts';
import { breaking, type Finding, harmless } from './finding.ts';
import { ShapeComparer } from './shapes.ts';

const MODELLED = ['asyncapi', 'info', 'defaultContentType', 'channels', 'operations', 'components', '$schema'];

export interface Change {
  readonly breaking: boolean;
  /** With neither a channel nor an event, the change is to the document, such as to a server. */
  readonly channel?: string;
  readonly event?: string;
  /** Where in the message, such as `data.items[].sku`. */
  readonly path?: string;
  readonly message: string;
}

/** What changes for the consumers of one contract when the producer moves to another. Breaking changes come first. */
export function diffContracts(before: Contract, after: Contract): Change[] {
  const changes: Change[] = [];
  const report = (subject: Pick<Change, 'channel' | 'event'>, findings: readonly Finding[]): void => {
    for (const { isBreaking, path, message } of findings) {
      changes.push({ breaking: isBreaking, ...subject, ...(path && { path }), message });
    }
  };

  const [oldOperations, newOperations] = [readOperations(before), readOperations(after)];
  const added = new Set(after.channels);
  for (const channel of before.channels) {
    const successor = successorOf(channel, after);
    if (successor) added.delete(successor);
    const was = { channel, contract: before, operations: oldOperations };
    const now = successor && { channel: successor, contract: after, operations: newOperations };
    report({ channel: channel.name }, now ? compareChannels(was, now) : [breaking('was removed')]);
  }
  for (const { name } of added) report({ channel: name }, [harmless('was added')]);

  const received = new Set(oldOperations.flatMap(({ action, types }) => (action === 'receive' ? types : [])));
  const [forConsumers, forSenders] = [new ShapeComparer(), new ShapeComparer({ mayOmit: true })];
  for (const event of new Set([...before.events.keys(), ...after.events.keys()])) {
    const [was, now] = [before.events.get(event), after.events.get(event)];
    if (!was || !now) {
      report({ event }, [was ? breaking('was removed') : harmless('was added')]);
      continue;
    }
    const findings = compareEvents(was, now, forConsumers.compare);
    const mayNarrow = received.has(event) && !findings.some(({ isBreaking }) => isBreaking);
    const narrowed = mayNarrow ? compareForSenders(was, now, forSenders.compare) : [];
    report({ event }, [...narrowed, ...findings.filter(({ path }) => !narrowed.some((one) => one.path === path))]);
  }

  report({}, compareDocuments(documentFacts(before), documentFacts(after)));
  return changes.sort((a, b) => +b.breaking - +a.breaking);
}

/** AsyncAPI 2 refers to security schemes by name, so no `$ref` leads to them. */
function documentFacts({ root, reader }: Contract): Facts {
  const schemes = reader.isVersion2 ? reader.facts.read([root.at('components').at('securitySchemes')]) : [];
  return new Map([
    ...reader.facts.read([root], MODELLED),
    ...[...schemes].map(([path, value]) => [`securitySchemes.${path}`, value] as const),
  ]);
}

/** A server or a security scheme may be added. */
function compareDocuments(before: Facts, after: Facts): Finding[] {
  const entryOf = (path: string): string | undefined => /^(servers|securitySchemes)\.[^.]+/.exec(path)?.[0];
  const entries = new Set([...before.keys()].map(entryOf));
  return compareFacts(before, after, (path) => entryOf(path) !== undefined && !entries.has(entryOf(path)));
}
