import { DISTINCT, HOT_KEY, SMALL } from './throughput.ts';

const ROUNDS = 21;

/** What the headline needs, by the names that `--case` takes. */
export const QUICK_CASES = {
  distinct: { ...DISTINCT, rounds: ROUNDS, among: ['ours', 'pipelined', 'peer', 'tunedPeer', 'floor'] },
  hot: { ...HOT_KEY, rounds: 15, among: ['pipelined', 'tunedPeer'] },
  small: { ...SMALL, rounds: ROUNDS, among: ['ours', 'pipelined', 'peer', 'tunedPeer', 'floor'] },
};

/** Strict order takes a round trip for each event of a key, which varies little and adds up. */
const shapesOf = (size: number) => [
  { size, perKey: 1, later: true, rounds: ROUNDS },
  { size, perKey: 10, later: true, rounds: 7 },
  { size, perKey: size, later: true, rounds: 3 },
];

export const BUS_CASES = [
  ...shapesOf(1000),
  { ...DISTINCT, later: false, rounds: 11 },
  // A stream that is behind, or a batch that comes again.
  { ...DISTINCT, ageMs: 60_000, rounds: 11 },
  ...shapesOf(100),
];

export const TOPIC_CASES = [DISTINCT, SMALL].map((shape) => ({ ...shape, rounds: 7 }));
