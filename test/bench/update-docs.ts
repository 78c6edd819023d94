// Rewrites the tables of docs/performance.md from the JSON of a run. A part that the run left out keeps its table.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { targetOf } from './results.ts';

const PAGE = join(import.meta.dirname, '../../docs/performance.md');
const RELAYS = {
  ours: 'Strict',
  pipelined: 'Pipelined',
  peer: 'Peer',
  tunedPeer: 'Tuned peer',
  powertools: 'Powertools',
  floor: 'Floor',
  sameCalls: 'Bare calls',
};
const MEASURES = {
  vsTunedPeer: "Strict, 1,000 later events of distinct keys: our throughput over the tuned peer's",
  pipelinedVsTunedPeer: 'The same, pipelined',
  pipelinedOverFloor: "That time over the floor's",
  hotKeyVsTunedPeer: "Pipelined, 1,000 events of one key: our throughput over the tuned peer's",
  smallBatchVsPeer: "Pipelined, 100 events: our throughput over the peer's",
  hotKeyHoldMs: "Strict: how long 1,000 events of one key hold the stream's invocation",
  consumerVsPeer: "Our consumer's messages a second over Powertools', in batches of 10",
  recoveryScaling: "A backlog's drain rate with four workers over that with one",
  growth: 'Time for each event at a batch of 10,000 over that at 1,000, in a 256 MB heap',
  coldStart: 'Time to import the relay over a bundle of its SDK clients alone',
  writeUnits: 'Write units for one small keyed event, from commit to published',
  commitRoundTrips: 'DynamoDB round trips for an uncontended commit',
  vsPeer: "Strict, 1,000 later events of distinct keys: our throughput over the peer's",
  overFloor: "That time over the floor's",
};

const whole = (value: number) => Math.round(value).toLocaleString('en-US');
const table = (head: string[], rows: unknown[][]) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

function withFaults(figures) {
  const faults = ['lost', 'doubled', 'reordered'].filter((kind) => figures[kind] > 0);
  return whole(figures.ms) + (faults.length ? ` (${faults.map((kind) => `${figures[kind]} ${kind}`).join(', ')})` : '');
}

function relayTable(cases) {
  const names = Object.keys(RELAYS).filter((name) => cases.some(({ relays }) => relays[name]));
  const describe = ({ size, perKey, later, ageMs }) =>
    `${whole(size)}${later ? '' : ' first'} events, ${perKey === 1 ? 'distinct keys' : perKey === size ? 'one key' : `${perKey} a key`}${ageMs ? ', a minute old' : ''}`;
  return table(
    ['Batch', ...names.map((name) => RELAYS[name])],
    cases.map((each) => [
      describe(each),
      ...names.map((name) => (each.relays[name] ? withFaults(each.relays[name]) : '')),
    ]),
  );
}

const TABLES = {
  headline: (headline) =>
    Object.keys(MEASURES).every((name) => name in headline) &&
    table(
      ['`headline` in the JSON', 'Measure', 'Result', 'Target', 'Holds'],
      Object.entries(MEASURES).map(([name, measure]) => {
        const { atLeast, atMost, holds } = targetOf(name, headline[name]) ?? {};
        const target = atLeast ? `at least ${atLeast}` : atMost ? `at most ${atMost}` : 'none';
        return [`\`${name}\``, measure, headline[name], target, holds === undefined ? '' : holds ? 'yes' : 'no'];
      }),
    ),
  relays: relayTable,
  shapes: relayTable,
  topic: relayTable,
  hold: (hold) =>
    table(
      ['Holds the stream for', 'All published after'],
      [[`${whole(hold.holdMs)} ms`, `${withFaults({ ...hold, ms: hold.publishedInMs })} ms`]],
    ),
  consumers: (rows) =>
    table(
      ['Batch', 'Consumer', 'Milliseconds', 'Of CPU', 'Calls'],
      rows.map(({ size, consumer, ms, cpuMs, calls }) => [
        size,
        consumer === 'ours' ? 'Ours' : 'Powertools',
        whole(ms),
        whole(cpuMs),
        calls,
      ]),
    ),
  recovery: (rows) =>
    table(
      ['Workers', 'Events', 'Milliseconds'],
      rows.map((row) => [row.workers, whole(row.size), withFaults(row)]),
    ),
  sweeps: (rows) =>
    table(
      ['Backlog, 4 events a key', 'Milliseconds', 'Largest heap after a collection'],
      rows.map((row) => [whole(row.size), withFaults(row), `${row.heapMb} MB`]),
    ),
};

const results = JSON.parse(readFileSync(process.argv[2] ?? 0, 'utf8'));
const refreshed = readFileSync(PAGE, 'utf8').replace(
  /(<!-- bench: (\w+) -->\n\n)(?:\|.*\n)*/g,
  (block, marker, part) => {
    const figures = results[part] && TABLES[part](results[part]);
    return figures ? `${marker}${figures}\n` : block;
  },
);
writeFileSync(PAGE, refreshed);
