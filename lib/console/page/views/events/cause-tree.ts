import type { LoggedEvent } from '../../../../operations/index.ts';

export interface Branch {
  readonly event: LoggedEvent;
  /** Absent when nothing caused the event, or its cause is not among those found. */
  readonly cause?: string;
  readonly depth: number;
  /** In widths of one event. A cause stands midway over its effects. */
  readonly across: number;
}

/** Lays events out under their causes, in the order given. Each appears once, whatever its writer gave as its cause. */
export function causeTree(events: readonly LoggedEvent[]): Branch[] {
  const ids = new Set(events.map(({ id }) => id));
  const placed = new Set<string>();
  const branches: Branch[] = [];
  let leaves = 0;

  const place = (event: LoggedEvent, depth: number, cause?: string): void => {
    if (placed.has(event.id)) return;
    placed.add(event.id);
    const [index, firstLeaf] = [branches.length, leaves];
    for (const effect of events) if (effect.causationId === event.id) place(effect, depth + 1, event.id);
    if (leaves === firstLeaf) leaves++;
    branches.splice(index, 0, { event, cause, depth, across: (firstLeaf + leaves - 1) / 2 });
  };

  const roots = events.filter(({ causationId = '' }) => !ids.has(causationId));
  for (const event of [...roots, ...events]) place(event, 0);
  return branches;
}
