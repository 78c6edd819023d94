import { DISTINCT, HOT_KEY, SMALL } from './throughput.ts';

const MAIN = ['ours', 'pipelined', 'peer', 'tunedPeer', 'floor'];

/** What the headline needs, by the names that `--case` takes. Strict order on one key is measured apart, as a hold. */
export const HEADLINE_CASES = {
  distinct: { ...DISTINCT, rounds: 21, among: [...MAIN, 'sameCalls'] },
  hot: { ...HOT_KEY, rounds: 11, among: ['pipelined', 'tunedPeer', 'floor'] },
  small: { ...SMALL, rounds: 21, among: MAIN },
};

export const OTHER_SHAPES = [
  { ...DISTINCT, later: false },
  // A stream that is behind, or a batch that comes again.
  { ...DISTINCT, ageMs: 60_000 },
  { ...DISTINCT, perKey: 10 },
  { ...SMALL, perKey: 10 },
].map((shape) => ({ ...shape, rounds: 5, among: [...MAIN, 'powertools'] }));

export const TOPIC_CASES = [DISTINCT, SMALL].map((shape) => ({ ...shape, rounds: 5, among: MAIN }));
