import type { Channel, Contract } from '../document/contract.ts';
import type { Operation } from '../document/operations.ts';
import { EXTENSIONS } from '../extensions.ts';
import type { Facts } from '../source/facts.ts';
import { quote } from '../source/place.ts';
import { compareFacts } from './facts.ts';
import { breaking, distinct, type Finding, fewest, harmless } from './finding.ts';

const MODELLED = ['address', 'messages', 'publish', 'subscribe', EXTENSIONS.kind];

/** A channel in one of the two contracts. */
export interface Side {
  readonly channel: Channel;
  readonly contract: Contract;
  readonly operations: readonly Operation[];
}

/** Consumers know a channel by its address, so one that was only renamed in the document is the same. */
export function successorOf(channel: Channel, after: Contract): Channel | undefined {
  const sameAddress = after.channels.filter(({ address }) => address !== undefined && address === channel.address);
  const isNamesake = ({ name }: Channel): boolean => name === channel.name;
  const sharesEvents = ({ types }: Channel): boolean => types.some((type) => channel.types.includes(type));
  return (
    sameAddress.find(isNamesake) ?? sameAddress.find(sharesEvents) ?? sameAddress[0] ?? after.channels.find(isNamesake)
  );
}

export function compareChannels(before: Side, after: Side): Finding[] {
  const [was, now] = [before.channel, after.channel];
  const moved = (['kind', 'address'] as const).filter((key) => was[key] !== undefined && was[key] !== now[key]);
  const dropped = was.types.filter((type) => after.contract.events.has(type) && !now.types.includes(type));
  const factsOf = ({ channel, contract }: Side): Facts => contract.reader.facts.read([channel.place], MODELLED);
  return [
    ...moved.map((key) => breaking(`its ${key} went from ${quote(was[key])} to ${quote(now[key])}`)),
    ...dropped.map((type) => breaking(`no longer carries ${type}`)),
    ...now.types.filter((type) => !was.types.includes(type)).map((type) => harmless(`now carries ${type}`)),
    ...compareFacts(factsOf(before), factsOf(after)),
    ...distinct(operationsOn(before).flatMap((operation) => compareOperation(operation, after))),
  ];
}

function operationsOn({ channel, operations }: Side): Operation[] {
  return operations.filter((operation) => operation.channel === channel);
}

/** Operations are matched by what they do, since their ids do not travel. */
function compareOperation({ action, types, facts }: Operation, after: Side): Finding[] {
  const alike = operationsOn(after).filter((operation) => operation.action === action);
  const judge = (twins: readonly Operation[], what: string): Finding[] =>
    twins.length > 0
      ? fewest(twins, (twin) => compareFacts(facts, twin.facts)).map((one) => ({
          ...one,
          path: `${action}.${one.path}`,
        }))
      : [breaking(`the application no longer ${action}s ${what} on it`)];
  if (types.length === 0) return judge(alike, 'anything');
  return types
    .filter((type) => after.channel.types.includes(type))
    .flatMap((type) =>
      judge(
        alike.filter((operation) => operation.types.includes(type)),
        type,
      ),
    );
}
