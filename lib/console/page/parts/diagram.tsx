import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Tone } from './states.tsx';

/** The straight end of an edge, which carries the arrow's head. */
const ARROW = 8;

export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export interface DiagramNode extends Box {
  readonly id: string;
  readonly content: ComponentChildren;
  readonly href?: string;
  readonly tone?: Tone;
}

export interface DiagramEdge {
  readonly from: string;
  readonly to: string;
  /** Other nodes whose path it is part of. Pointing at one of them, or at either end, lights it up. */
  readonly serves?: readonly string[];
}

interface DiagramProps {
  readonly label: string;
  /** A diagram that runs across grows to the width of the page. */
  readonly runs: 'across' | 'down';
  readonly nodes: readonly DiagramNode[];
  readonly edges: readonly DiagramEdge[];
}

/** Nodes are ordinary elements and links, over a drawing of the edges, so that they can be read and tabbed through. */
export function Diagram({ label, runs, nodes, edges }: DiagramProps): VNode {
  const [pointedAt, setPointedAt] = useState('');
  const width = Math.max(...nodes.map((node) => node.x + node.width));
  const height = Math.max(...nodes.map((node) => node.y + node.height));
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const share = (length: number): string => `${(100 * length) / width}%`;
  const size = { height: `${height}px`, [runs === 'across' ? 'minWidth' : 'width']: `${width}px` };

  return (
    <figure class="diagram scroller" aria-label={label}>
      <div style={size}>
        <svg viewBox={`0 0 ${width} ${height}`} preserveAspectRatio="none" aria-hidden="true">
          {edges.map(({ from, to, serves = [] }) => (
            <path
              key={`${from} ${to}`}
              class={[from, to, ...serves].includes(pointedAt) ? 'lit' : undefined}
              d={curve(runs, byId.get(from), byId.get(to))}
            />
          ))}
        </svg>
        {nodes.map((node) => (
          <a
            key={node.id}
            href={node.href}
            class={`node ${node.tone ?? 'plain'}`}
            style={{ left: share(node.x), top: `${node.y}px`, width: share(node.width), height: `${node.height}px` }}
            onPointerEnter={() => setPointedAt(node.id)}
            onPointerLeave={() => setPointedAt('')}
            onFocus={() => setPointedAt(node.id)}
            onBlur={() => setPointedAt('')}
          >
            {node.content}
          </a>
        ))}
      </div>
    </figure>
  );
}

function curve(runs: DiagramProps['runs'], from?: Box, to?: Box): string | undefined {
  if (!from || !to) return undefined;
  if (runs === 'across') {
    const [x, y, endY] = [from.x + from.width, from.y + from.height / 2, to.y + to.height / 2];
    return `M${x} ${y}C${(x + to.x) / 2} ${y} ${(x + to.x) / 2} ${endY} ${to.x} ${endY}`;
  }
  const [x, y, endX] = [from.x + from.width / 2, from.y + from.height, to.x + to.width / 2];
  const bend = to.y - ARROW;
  return `M${x} ${y}C${x} ${bend} ${endX} ${y} ${endX} ${bend}V${to.y}m-4 -6l4 6l4 -6`;
}
