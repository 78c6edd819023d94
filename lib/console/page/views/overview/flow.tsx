import type { VNode } from 'preact';
import type { Status, Topology } from '../../../../operations/index.ts';
import { Diagram, type DiagramNode } from '../../parts/diagram.tsx';
import { Badge } from '../../parts/states.tsx';
import { number, Text } from '../../parts/text.tsx';
import { href } from '../../route.ts';
import { nodeId, pathsOf } from './paths.ts';

const GAP = 8;
const HEADING = 28;

type Unplaced = Pick<DiagramNode, 'id' | 'content' | 'href' | 'tone'>;

interface FlowColumn {
  readonly title: string;
  readonly width: number;
  readonly height: number;
  readonly nodes: readonly Unplaced[];
}

export function Flow({ topology, status }: { readonly topology: Topology; readonly status: Status }): VNode {
  const { types, destinations, edges } = pathsOf(topology);
  const typeNodes = types.map(({ name, patterns }) => ({
    id: nodeId.type(name),
    content: (
      <span title={patterns.join('\n')}>
        <Text code>
          {patterns.length > 1 ? `${name} (${patterns.length} types)` : name === '*' ? '* (every type)' : name}
        </Text>
      </span>
    ),
  }));
  const destinationNodes = destinations.map((destination) => ({
    id: nodeId.destination(destination),
    content: (
      <>
        <strong>{destination.kind === 'topic' ? 'SNS topic' : 'EventBridge bus'}</strong>
        <span class="faint" title={destination.arn}>
          <Text>{destination.arn.split(/[:/]/).at(-1)}</Text>
        </span>
      </>
    ),
  }));
  const columns: FlowColumn[] = [
    { title: 'Outbox', width: 160, height: 58, nodes: topology.routes.length > 0 ? [outboxNode(status)] : [] },
    { title: 'Types', width: 230, height: 28, nodes: typeNodes },
    { title: 'Destinations', width: 150, height: 58, nodes: destinationNodes },
    { title: 'Subscriptions', width: 200, height: 58, nodes: status.subscriptions.map(subscriptionNode) },
  ];
  const nodes = place(columns.filter((column) => column.nodes.length > 0));
  return (
    <Diagram label="The flow from types through destinations to subscriptions" {...{ runs: 'across', nodes, edges }} />
  );
}

function outboxNode({ outbox, pending, dead }: Status): Unplaced {
  return {
    id: nodeId.outbox,
    href: href('dead', { where: '(relay)' }),
    tone: dead > 0 ? 'bad' : 'plain',
    content: <Counts name={outbox} waiting={pending} word="pending" dead={dead} />,
  };
}

function subscriptionNode(subscription: Status['subscriptions'][number]): Unplaced {
  const { name, waiting, inFlight, deadLetters, undelivered, missed, waitingKeys, replay, backfilling } = subscription;
  const dead = deadLetters + undelivered;
  const activity = [
    missed > 0 && `${number(missed)} missed`,
    waitingKeys && `${number(waitingKeys)} waiting`,
    replay && (replay.paused ? 'paused' : 'replay'),
    backfilling && 'backfill',
  ].find((word) => typeof word === 'string');
  return {
    id: nodeId.subscription(name),
    href: href(dead === 0 && waitingKeys ? 'inbox' : 'dead', { where: name }),
    tone: dead + missed > 0 ? 'bad' : 'plain',
    content: <Counts name={name} waiting={waiting + inFlight} word="queued" dead={dead} activity={activity} />,
  };
}

interface CountsProps {
  readonly name: string;
  readonly waiting: number;
  readonly word: string;
  readonly dead: number;
  readonly activity?: string;
}

function Counts({ name, waiting, word, dead, activity }: CountsProps): VNode {
  return (
    <>
      <strong>
        <Text>{name}</Text>
      </strong>
      <span class="badges">
        <Badge tone={waiting > 0 ? 'warn' : 'plain'}>{`${number(waiting)} ${word}`}</Badge>
        {dead > 0 && <Badge tone="bad">{number(dead)} dead</Badge>}
        {activity && <Badge>{activity}</Badge>}
      </span>
    </>
  );
}

/** Columns stand side by side, each centred on the tallest. */
function place(columns: readonly FlowColumn[]): DiagramNode[] {
  const lengthOf = ({ nodes, height }: FlowColumn): number => nodes.length * (height + GAP);
  const longest = Math.max(...columns.map(lengthOf));
  let next = 0;
  return columns.flatMap((column) => {
    const { title, width, height, nodes } = column;
    const [x, top] = [next, HEADING + (longest - lengthOf(column)) / 2];
    next += width + 56;
    return [
      { id: title, content: <h3>{title}</h3>, x, y: 0, width, height: HEADING - GAP },
      ...nodes.map((node, index) => ({ ...node, x, y: top + index * (height + GAP), width, height })),
    ];
  });
}
