// A deploy is not atomic: a release's real writer, relay and consumer run beside today's, on one table.
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../lib/testing/seeded-random.ts';
import { range } from '../operations/stage.ts';
import { MINUTE } from '../relay/fixture.ts';
import { loadRelease, RELEASES } from '../support/release.ts';
import { byKey, createService, LARGE, today } from './service.ts';

describe.each(Object.entries(RELEASES))('beside release %s', async (_, commit) => {
  const release = await loadRelease(commit);

  test.each([1, 2, 3])(
    'racing writers, relays and consumers apply each event once, in order (seed %i)',
    async (seed) => {
      const service = await createService();
      const both = [service.run(release), service.run(today)];
      const random = seededRandom(seed);
      const either = () => both[Math.floor(random() * 2)];
      const keys = ['a', 'b', 'c'];
      const bodies = [];
      service.verdictOf = () => (random() < 0.1 ? { status: 'failed', reason: 'Busy' } : undefined);

      for (const round of range(5)) {
        const writes = keys.flatMap((key) => both.map((code, side) => code.emit(key, 2 * round + side)));
        await Promise.all([...writes, either().emit('loose', round, { text: round === 1 ? LARGE : undefined })]);
        await Promise.all([either().relay(), either().sweep()]);
        // Each consumer gets some of all the messages so far, shuffled: late ones, early ones and repeats.
        bodies.push(...service.counter.arrived.splice(0));
        const some = () => bodies.filter(() => random() < 0.4).sort(() => random() - 0.5);
        expect(await Promise.all(both.map((code) => code.deliver(some())))).toEqual([[], []]);
      }
      service.verdictOf = () => undefined;
      await either().sweep(20 * MINUTE);
      bodies.push(...service.counter.arrived);
      expect(await Promise.all(both.map((code) => code.deliver(bodies)))).toEqual([[], []]);

      const rows = await service.rows();
      for (const key of keys) {
        const [logged, loggedToday] = await Promise.all(both.map(({ outbox }) => Array.fromAsync(outbox.read(key))));
        expect(loggedToday).toEqual(logged);
        const order = logged.map(({ data }) => data.n);
        expect(order.toSorted((x, y) => x - y)).toEqual(range(10, 2));
        const firstSends = ['topic', 'bus'].map((name) => [...new Set(byKey(service.accepted[name])[key])]);
        expect([rows[key], ...firstSends]).toEqual([order, order, order]);
      }
      expect(rows.loose.toSorted()).toEqual(range(5));
      const [, now] = both;
      expect(await now.operations.status()).toMatchObject({ problems: [] });
    },
  );

  test('a request that reaches both writers at once commits once', async () => {
    const service = await createService();
    const request = ({ outbox }, side) =>
      outbox.transaction(() => side, { idempotency: { key: 'once', request: [1] } });
    const [first, second] = await Promise.all([release, today].map(service.run).map(request));
    expect(second).toBe(first);
  });
});
