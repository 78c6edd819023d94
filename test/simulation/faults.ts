/** Each fault, with the highest chance that a run gives it at each opportunity. A run leaves some of them out. */
export const FAULTS = {
  'function killed': 0.03,
  'call throttled': 0.1,
  'call slow': 0.05,
  'response lost': 0.08,
  'call lands after its timeout': 0.03,
  'claim lands after its retry': 0.8,
  'commit lands after its retry': 0.05,
  'token expires before the retry': 0.1,
  'mark refused': 0.3,
  'index lags': 0.7,
  'item visible late': 0.4,
  'writer clock skewed': 0.5,
  'condition fails': 0.1,
  'condition fails for a while': 0.2,
  'record dropped': 0.5,
  'record doubled': 0.3,
  'record late': 0.5,
  'sweepers race': 0.8,
  'hand-over lost': 0.5,
  'hand-over doubled': 0.3,
  'hand-over late': 0.3,
  'worker killed': 0.4,
  'entry refused once': 0.3,
  'entry poisonous': 0.05,
  'item damaged': 0.02,
  'message doubled': 0.2,
  'message late': 0.4,
  'handler broken': 0.04,
};

export type Fault = keyof typeof FAULTS;

/** What else a run meets, and counts, so that a test can tell that the simulation still gets there. */
export const HAPPENINGS = [
  'broker down',
  'bus missing',
  'function timed out',
  'event pipelined',
  'mode switched',
  'workers off',
  'worker given a wake task',
  'worker given a drain task',
  'worker given a part task',
  'event expired',
  'event redriven',
  'event skipped',
  'event delayed',
  'event cancelled',
  'event for the log only',
  'event large',
  'message dead-lettered',
  'consumer killed mid-event',
] as const;

export type Happening = Fault | (typeof HAPPENINGS)[number];
