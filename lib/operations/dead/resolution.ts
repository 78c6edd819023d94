import type { DeadEvent, Selection } from './selection.ts';

export interface Resolution {
  readonly dryRun: boolean;
  /** Those that were redriven or skipped. */
  readonly events: readonly DeadEvent[];
  /** Other dead letters of the same keys, which were put back in their queue. */
  readonly released: number;
  /** What the sweeper did next, if any of the relay's events were resolved. `dead` counts those that died again. */
  readonly sweep?: { readonly published: number; readonly failed: number; readonly dead: number };
}

/** One redrive or skip, as its two halves see it. */
export interface Resolving {
  readonly selection: Selection;
  readonly dryRun: boolean;
  /** Present for a skip. */
  readonly reason?: string;
  allows(event: DeadEvent): boolean;
  record(event: DeadEvent): void;
}
