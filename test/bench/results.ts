import { CONTENDERS } from './contenders.ts';
import { round } from './statistics.ts';
import { DISTINCT, HOT_KEY, SMALL } from './throughput.ts';

const TARGETS = {
  vsTunedPeer: { atLeast: 1.15 },
  pipelinedVsTunedPeer: { atLeast: 1.35 },
  pipelinedOverFloor: { atMost: 1.8 },
  hotKeyVsTunedPeer: { atLeast: 1.2 },
  smallBatchVsPeer: { atLeast: 1 },
  hotKeyHoldMs: { atMost: 1000 },
  consumerVsPeer: { atLeast: 1.5 },
  recoveryScaling: { atLeast: 3 },
  growth: { atMost: 1.2 },
  coldStart: { atMost: 1.3 },
  writeUnits: { atMost: 7 },
  commitRoundTrips: { atMost: 2 },
};

/** A figure is left out if what it needs was not measured. */
export function headlineOf({ relays = [], hold, consumers, recovery, growth, coldStart, writeCost }) {
  const [distinct, hot, small] = [DISTINCT, HOT_KEY, SMALL].map(
    (shape) =>
      relays.find((each) => !each.ageMs && Object.entries(shape).every(([name, value]) => each[name] === value))
        ?.relays ?? {},
  );
  const ratio = (over, under) => over && under && round(over.ms / under.ms, 2);
  const [thousand, tenThousand] = growth?.map(({ ms, size }) => ({ ms: ms / size })) ?? [];
  const ofTen = (name) => consumers?.find(({ size, consumer }) => size === 10 && consumer === name);
  const figures = {
    vsPeer: ratio(distinct.peer, distinct.ours),
    vsTunedPeer: ratio(distinct.tunedPeer, distinct.ours),
    overFloor: ratio(distinct.ours, distinct.floor),
    pipelinedVsTunedPeer: ratio(distinct.tunedPeer, distinct.pipelined),
    pipelinedOverFloor: ratio(distinct.pipelined, distinct.floor),
    hotKeyVsTunedPeer: ratio(hot.tunedPeer, hot.pipelined),
    smallBatchVsPeer: ratio(small.peer, small.pipelined),
    hotKeyHoldMs: hold?.holdMs,
    consumerVsPeer: ratio(ofTen('powertools'), ofTen('ours')),
    recoveryScaling: ratio(recovery?.[0], recovery?.[1]),
    growth: ratio(tenThousand, thousand),
    coldStart: coldStart && round(coldStart.relayMs / coldStart.sdkMs, 2),
    writeUnits: writeCost?.writeUnits,
    commitRoundTrips: writeCost?.commitRoundTrips,
  };
  return Object.fromEntries(Object.entries(figures).filter(([, value]) => value !== undefined));
}

/** Undefined for a figure with no target. */
export function targetOf(name: string, value: number) {
  if (!TARGETS[name]) return undefined;
  const { atLeast = -Infinity, atMost = Infinity } = TARGETS[name];
  return { ...TARGETS[name], holds: value >= atLeast && value <= atMost };
}

export function printResults(results) {
  const { machine, relays = [], shapes = [], topic = [], ...others } = results;
  console.log(machine);
  for (const { size, perKey, later, ageMs, broker, rounds, relays: figures } of [...relays, ...shapes, ...topic]) {
    const events = `${size} ${later ? 'later' : 'first'} events${ageMs ? ', a minute old' : ''}`;
    console.log(`\n${events}, ${perKey} a key, to a ${broker}; median of ${rounds}; faults with 1% refused once`);
    const rows = Object.entries(figures).map(([name, { calls: _, ...row }]) => [CONTENDERS[name], row]);
    console.table(Object.fromEntries(rows));
  }
  for (const [part, result] of Object.entries(others)) {
    console.log(`\n${part}`);
    console.table([result].flat());
  }
  const rows = Object.entries(headlineOf(results)).map(([name, value]) => [name, { value, ...targetOf(name, value) }]);
  console.log('\nheadline');
  console.table(Object.fromEntries(rows));
}
