import type { Commit, CommitOutcome, NewEvent } from '../../../lib/store/commit.ts';
import { hasMoved } from '../../../lib/store/memory/positions.ts';
import { memoryPayloads, memoryStore } from '../../../lib/store/memory/store.ts';
import { isInstanceWrite, withInstances } from '../../../lib/store/sagas/memory.ts';
import type { Store } from '../../../lib/store/store.ts';
import { MINUTE, SECOND, type World } from '../world.ts';
import type { Checker } from './checker.ts';
import type { Participants } from './participants.ts';

/** Ways to take a safeguard out from the outside, to show that the checker notices. */
export interface Sabotage {
  /** Changes each commit of the saga's consumer, given the instances' items. */
  sagaCommit?(commit: Commit, items: Map<string, object>): Commit;
  /** Changes each instance as it is read. */
  instance?(instance: object): object;
  sagaStore?(store: Store): Partial<Store>;
}

/** The in-memory store over a network. The other stories try the relay, so here an event is simply sent when it is due. */
export function createTable(
  world: World,
  checker: Checker,
  participants: Participants,
  sabotage: Sabotage,
  deliver: (type: string, body: string) => void,
) {
  const { random } = world;
  const eventAt = (log: string, sequence: number) => memory.table.logs.get(log)?.get(sequence);
  let events = 0;

  const publish = (event: NewEvent, type: string) => {
    if (eventAt(event.log, event.sequence)?.state !== 'pending') return world.note('timer cancelled');
    memory.markPublished([{ ...event, attempts: 1, publishedAt: world.now }]);
    if (type === 'trip.timer' && !world.calm && random.chance(0.02)) return world.note('timer lost');
    const isSlow = !world.calm && random.chance(0.06);
    return world.after(isSlow ? random.between(SECOND, 3 * MINUTE) : 0, () => deliver(type, event.body));
  };

  const onCommit = ({ writes, events: emitted, position, now }: Commit) => {
    const isSaga = writes.some(isInstanceWrite);
    for (const write of writes) if (!isInstanceWrite(write)) participants.apply(write);
    const cause = isSaga && position && eventAt(position.log, position.to);
    if (cause) {
      const { type, data } = JSON.parse(cause.body);
      checker.heard(data.id, type);
      if (type === 'trip.timer' && !writes[0].request.Put) world.note('timer came after its step');
    }
    const wires = emitted.map(({ body }) => JSON.parse(body));
    for (const [index, event] of emitted.entries()) {
      const { type, data, time } = wires[index];
      events++;
      if (type === 'trip.ended') checker.ended(data.id, data.outcome);
      else if (type === 'trip.timer') {
        if (wires[index - 1]?.type.startsWith('do.')) checker.timerSet(data.id, event.deliverAt - Date.parse(time));
      } else if (isSaga) checker.sent(data.id, type);
      world.after((event.deliverAt ?? now) - now + random.between(1, 200), () => publish(event, type));
    }
  };
  const { store: memory, instances } = withInstances(memoryStore({ shards: 2, onCommit }));

  const commit = async (request: Commit): Promise<CommitOutcome> => {
    const { token, position, writes } = request;
    const isDecided = memory.table.tokens.has(token) || (position && hasMoved(memory.table, position));
    const stale = isDecided ? undefined : writes.find((each) => !isInstanceWrite(each) && participants.isStale(each));
    if (stale) return { status: 'condition-failed', write: stale };
    const isSaga = position && writes.some(isInstanceWrite);
    const outcome = await memory.commit((isSaga && sabotage.sagaCommit?.(request, instances.items)) || request);
    if (isSaga && outcome.status === 'condition-failed') world.note('replies raced for an instance');
    return outcome;
  };
  const getItem = async (key) => {
    const item = await instances.getItem(key);
    if (!item || !sabotage.instance) return item;
    return { ...item, body: { S: JSON.stringify(sabotage.instance(JSON.parse(item.body.S))) } };
  };

  const server = { ...memory, commit, ...sabotage.sagaStore?.(memory) };
  const client = Object.fromEntries(
    Object.entries(server).map(([name, method]) => [name, (...args) => world.call(() => method(...args))]),
  ) as Store;
  const store: Store = {
    ...client,
    commit: (request) =>
      client.commit(request).catch((cause): CommitOutcome => {
        if (cause.name === 'OutboxError') throw cause;
        return { status: cause.name === 'ThrottlingException' ? 'busy' : 'unknown', cause };
      }),
  };
  const shared = { payloads: memoryPayloads(), clock: world.clock, origin: 'simulated' };

  return {
    connection: { ...shared, store, instances: { ...instances, getItem: (key) => world.call(() => getItem(key)) } },
    /** With no network in between, for the checker's last look. */
    direct: { ...shared, store: server, instances },
    events: () => events,
  };
}
