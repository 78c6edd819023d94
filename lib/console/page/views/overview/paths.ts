import type { Topology } from '../../../../operations/index.ts';
import type { DiagramEdge } from '../../parts/diagram.tsx';

type Destination = Topology['subscriptions'][number]['from'];

/** A node's id is its kind, a space and its name. */
export const nodeId = {
  outbox: 'outbox',
  type: (pattern: string): string => `type ${pattern}`,
  destination: ({ arn }: Destination): string => `destination ${arn}`,
  subscription: (name: string): string => `subscription ${name}`,
};

/** With more type patterns than this, those that differ only in their last part share a box. */
const MAX_SINGLE_TYPES = 12;

export interface TypeBox {
  readonly name: string;
  readonly patterns: readonly string[];
}

export interface Paths {
  readonly types: readonly TypeBox[];
  readonly destinations: readonly Destination[];
  readonly edges: readonly DiagramEdge[];
}

function covers(pattern: string, other: string): boolean {
  return pattern.endsWith('*') ? other.startsWith(pattern.slice(0, -1)) : pattern === other;
}

function coversAny(patterns: readonly string[], box: TypeBox): boolean {
  return patterns.some((pattern) => box.patterns.some((other) => covers(pattern, other)));
}

function boxesOf(patterns: readonly string[]): TypeBox[] {
  const families = new Map<string, string[]>();
  for (const pattern of patterns) {
    const family = patterns.length > MAX_SINGLE_TYPES ? pattern.replace(/\.[^.]*$/, '.…') : pattern;
    families.set(family, [...(families.get(family) ?? []), pattern]);
  }
  return Array.from(families, ([family, members]) => ({
    name: members.length === 1 ? members.join() : family,
    patterns: members,
  }));
}

/** Every type pattern that a route or a subscription names, and the ways that its events take. */
export function pathsOf({ routes, subscriptions }: Topology): Paths {
  const types = boxesOf([...new Set([...routes, ...subscriptions].flatMap((each) => each.types))].sort());
  const named = [...routes.flatMap(({ to }) => to), ...subscriptions.map(({ from }) => from)];
  const destinations = [...new Map(named.map((each) => [each.arn, each])).values()];
  const edges: DiagramEdge[] = [];

  for (const box of types) {
    const { name: type, patterns } = box;
    const routed = routes.filter((route) => coversAny(route.types, box)).flatMap(({ to }) => to);
    const takers = subscriptions.filter((each) => each.types.some((pattern) => patterns.includes(pattern)));
    const serving = (all: typeof takers): string[] => all.map(({ name }) => nodeId.subscription(name));
    if (routed.length > 0) edges.push({ from: nodeId.outbox, to: nodeId.type(type), serves: serving(takers) });
    for (const destination of destinations) {
      const fed = takers.filter(({ from }) => from.arn === destination.arn);
      if (fed.length === 0 && !routed.some(({ arn }) => arn === destination.arn)) continue;
      edges.push({ from: nodeId.type(type), to: nodeId.destination(destination), serves: serving(fed) });
    }
  }
  for (const { name, from, types: taken } of subscriptions) {
    const serves = types.filter((box) => coversAny(taken, box)).map((box) => nodeId.type(box.name));
    edges.push({ from: nodeId.destination(from), to: nodeId.subscription(name), serves });
  }
  return { types, destinations, edges };
}
