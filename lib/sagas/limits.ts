const DAY_MS = 86_400_000;

export const MIN_TIMER_MS = 1000;
export const MAX_TIMER_MS = 366 * DAY_MS;

export const MAX_STEPS = 100;
/** For one list of `done` replies. */
export const MAX_REPLIES = 20;
export const MAX_UNDO_ATTEMPTS = 100;

/** For each of an instance's state, its history and its early replies. Together they must fit one item of 400 KB. */
export const MAX_PART_BYTES = 100_000;

/**
 * A command can take six of a transaction's 100 actions: its item, its key's head and the claim on its data, and the
 * same for its public form. After this many, an instance goes on in a further transaction.
 */
export const MAX_COMMANDS_AT_ONCE = 10;

export const DEFAULTS = {
  startTimeout: { hours: 1 },
  retention: { days: 30 },
  undoTimeout: { minutes: 5 },
  undoRetryAfter: { seconds: 10 },
  undoAttempts: 5,
};
