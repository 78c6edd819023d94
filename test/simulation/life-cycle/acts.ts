import { toTombstone } from '../../../lib/events/tombstone.ts';
import { owedInTable } from '../../../lib/operations/erase/owed.ts';
import { replay } from '../../../lib/operations/replay/replay.ts';
import { keyLog, keyOf } from '../../../lib/store/records.ts';
import { nameOf } from '../application.ts';
import { DAY, HOUR, MINUTE, SECOND, type World } from '../world.ts';
import type { Checker } from './checker.ts';
import type { Operator } from './operator.ts';
import { NAME, type Service, TYPES, type Version } from './service.ts';

/** What can happen to a subscription. Each begins now, while events are being written. */
export function createActs(
  world: World,
  checker: Checker,
  service: Service,
  operator: Operator,
  findDebts = owedInTable,
) {
  const { random } = world;
  const filterLagMs = () => random.pick([0, random.between(0, 2 * MINUTE), 15 * MINUTE]);
  const current = () => service.stack as Version;
  let restores = 0;

  /** The filter, the function and the stack's outputs each change in their own time. */
  function deploy(next: Version, onEnd = () => {}) {
    const previous = current();
    const [filterAt, codeAt] = [random.between(0, 20 * SECOND), random.between(0, 20 * SECOND)];
    world.after(filterAt, () => (service.filters = [previous.types, next.types]));
    world.after(filterAt + filterLagMs(), () => (service.filters = [next.types]));
    world.after(codeAt, () => (service.running = [previous, next]));
    world.after(codeAt + random.between(0, 10 * SECOND), () => (service.running = [next]));
    world.after(31 * SECOND, () => {
      service.stack = next;
      onEnd();
    });
  }

  function subscribe(version: Version) {
    Object.assign(service, {
      queue: { createdAt: world.now },
      running: [version],
      stack: version,
      filters: [[], version.types],
    });
    world.after(filterLagMs(), () => (service.filters = [version.types]));
  }

  const startReplay = (request, done?) =>
    service.invoke('operator', (site) => replay(site, { subscription: NAME, ...request }), done);

  return {
    create() {
      const version = { types: random.shuffle(TYPES).slice(0, random.between(1, 2)), readLog: random.chance(0.8) };
      checker.state.keepsOrder = version.readLog;
      for (const type of version.types) {
        checker.adding(type, service.startAt === 'beginning');
        checker.ready(type);
      }
      if (service.startAt === 'beginning') checker.owes(service.table.retained());
      subscribe(version);
    },

    'add a type'() {
      const type = TYPES.find((each) => !current().types.includes(each));
      if (!type) return;
      checker.adding(type);
      deploy({ ...current(), types: [...current().types, type] }, () => checker.ready(type));
    },

    'remove a type'() {
      const [type, ...types] = random.shuffle(current().types);
      if (types.length === 0) return;
      checker.removing(type);
      deploy({ ...current(), types });
    },

    'switch readLog'() {
      checker.state.keepsOrder = false;
      deploy({ ...current(), readLog: !current().readLog });
    },

    'remove and add again'() {
      const version = current();
      Object.assign(service, { queue: undefined, stack: undefined, filters: [], deadLetters: [] });
      world.after(random.between(2 * SECOND, MINUTE), () => subscribe(version));
    },

    replay() {
      const key = random.chance(0.4) ? random.pick(service.keys) : undefined;
      const since = random.chance(0.3) ? world.now - random.pick([MINUTE, DAY]) : undefined;
      const inScope = service.table.retained(
        ({ log, committedAt, state }) =>
          state === 'published' && keyOf(log) === (key ?? keyOf(log)) && committedAt >= (since ?? 0),
      );
      checker.owes(inScope);
      // One that was killed before it stored its job never began, and the operator runs it again.
      const request = { key, since: since && new Date(since) };
      const start = () => {
        checker.replaying(key);
        startReplay(request, ({ value }) => {
          if (value) return;
          world.after(MINUTE, () => service.table.table.subscriptions.get(NAME)?.leaseUntil ?? start());
        });
      };
      start();
    },

    rebuild() {
      operator.hasEmptied = false;
      for (let writes = 0; writes < 3; writes++) service.write();
      service.freezesUntil = world.now + 2 * SECOND;
      world.after(2 * SECOND, () => startReplay({ empty: operator.empty }));
    },

    'give up a rebuild'() {
      operator.hasEmptied = false;
      startReplay({ empty: () => Promise.reject(new Error('No access')) });
    },

    /** The erasure's own check decides. A tombstone keeps its correlation id here, since that is the event's name. */
    erase() {
      const key = random.pick(service.keys);
      const log = keyLog(key);
      if (random.chance(0.4)) {
        operator.hasEmptied = false;
        startReplay({ empty: operator.empty });
      }
      const erase = async (site) => {
        const erased = checker.erasing();
        const through = (await site.store.readHeads([log]))[0]?.sequence ?? 0;
        if ((await findDebts(site, { key, log, through })).size > 0) return world.note('erasure refused' as never);
        const events = service.table.table.logs.get(log) ?? new Map();
        for (const event of [...events.values()].filter(({ sequence }) => sequence <= through)) {
          const correlationid = nameOf(event.body);
          const body = JSON.stringify({ ...toTombstone(JSON.parse(event.body), 'now'), correlationid });
          events.set(event.sequence, { ...event, body });
          erased(correlationid);
          world.note('event erased' as never);
        }
      };
      for (const withinMs of [5 * SECOND, MINUTE])
        world.after(random.between(0, withinMs), () => service.invoke('operator', erase));
    },

    'lose deliveries'() {
      service.divert = () => random.chance(0.5);
      world.after(2 * MINUTE, () => (service.divert = undefined));
      operator.wantsAudit = true;
    },

    /** Messages are held up until their events have expired, and are overtaken by those of later events. */
    'fall behind'() {
      if (service.retentionMs > 2 * DAY || !current().readLog) return;
      const held: string[] = [];
      service.divert = (body) => body.includes('partitionkey') && held.push(body) > 0;
      world.after(3 * DAY, () => {
        service.divert = undefined;
        service.table.expire(1);
        for (let writes = 0; writes < 3; writes++) service.write();
      });
      world.after(3 * DAY + HOUR, () => held.map((body) => random.chance(0.5) && service.send(body)));
      operator.wantsAudit = true;
    },

    /** The projection goes back with the table, and the queue keeps its messages. */
    restore() {
      const { table } = service;
      const copyOf = structuredClone(table.table);
      const rollBack = checker.snapshot();
      const keepsName = random.chance(0.3);
      world.after(random.between(SECOND, 20 * SECOND), () => {
        table.state.isCurrent = false;
        rollBack();
        service.table = service.openTable(keepsName ? table.connection.origin : `restored ${++restores}`, { copyOf });
        checker.state.keptName ||= keepsName;
        operator.wantsAudit = keepsName;
        for (let writes = 0; writes < 4; writes++) world.after(random.between(0, 20 * SECOND), () => service.write());
      });
    },

    'hear another outbox'() {
      const other = service.openTable(`other ${world.now}`, { isOthers: `${world.now}` });
      for (let writes = 0; writes < 3; writes++)
        world.after(random.between(0, 20 * SECOND), () => service.write(other));
    },
  };
}
