import type { Amendment } from '../../../lib/store/inbox/wait-store.ts';

/** Each of these takes one safeguard away, so that a test can see the checker notice. */
export interface Sabotage {
  noNarrowing?: boolean;
  noUnmarking?: boolean;
  noWatcher?: boolean;
  noDrain?: boolean;
  /** A waiting event is removed though its message could not be sent. */
  removeUnsent?: boolean;
  env?: Record<string, string>;
  wire?: (event: Record<string, unknown>) => Record<string, unknown>;
  amendment?: (amendment: Amendment, stored: Amendment['from']) => Amendment;
  position?: (position: Amendment['from']) => Amendment['from'];
}
