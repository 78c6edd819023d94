import { afterEach, describe, expect, test, vi } from 'vitest';
import { codeOf } from './page-code.ts';
import { provideOutbox, provideTable, rowsOf } from './tables.ts';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

describe('an HTTP handler without middy', () => {
  const order = { orderId: '42', totalCents: 1250 };

  async function start(file) {
    await Promise.all([provideOutbox(), provideTable('ORDERS_TABLE')]);
    const { load } = codeOf('docs/recipes/http-handlers.md');
    const [orders, version] = [await load('orders.ts'), await load(file)];
    async function post(value, { path = '/orders', headers = {} } = {}) {
      const body = typeof value === 'string' ? value : JSON.stringify(value);
      if (version.handler) return version.handler({ headers, body: btoa(body), isBase64Encoded: true });
      const response = await version.app.request(path, { method: 'POST', headers, body });
      return {
        statusCode: response.status,
        headers: Object.fromEntries(response.headers),
        body: await response.text(),
      };
    }
    const stored = async () => ({
      orders: await rowsOf('ORDERS_TABLE'),
      events: (await Array.fromAsync(orders.outbox.read('order/42'))).length,
    });
    return { ...orders, ...version, post, stored };
  }

  test.each(['plain.ts', 'hono.ts'])(
    '%s commits a good request, and nothing of a bad or a second one',
    async (file) => {
      const { post, stored } = await start(file);
      for (const body of ['{', { ...order, totalCents: -1 }]) expect((await post(body)).statusCode).toBe(400);
      expect(await post(order)).toMatchObject({ statusCode: 201, body: JSON.stringify(order) });

      const second = await post({ ...order, totalCents: 1 });
      expect([second.statusCode, second.headers?.location]).toEqual([409, undefined]);
      expect(await stored()).toEqual({ orders: { 42: { totalCents: 1250 } }, events: 1 });
    },
  );

  test('the plain one answers a repeat as it did the first time', async () => {
    const { post, stored } = await start('plain.ts');
    const headers = { 'idempotency-key': 'once' };
    expect(await post(order, { headers })).toEqual(await post(order, { headers }));
    expect((await post({ ...order, totalCents: 1 }, { headers })).statusCode).toBe(422);
    expect((await stored()).events).toBe(1);
  });

  test('a Hono route that emits, and then throws or answers with an error, commits nothing', async () => {
    const { app, transactional, placeOrder, post, stored } = await start('hono.ts');
    vi.spyOn(console, 'error').mockImplementation(() => {});
    app.post('/:ending', transactional, (c) => {
      placeOrder(c.var.tx, order);
      if (c.req.param('ending') === 'throw') throw new Error('Half-way');
      return c.text('Out of stock', 403);
    });
    expect((await post(order, { path: '/throw' })).statusCode).toBe(500);
    expect(await post(order, { path: '/refuse' })).toMatchObject({ statusCode: 403, body: 'Out of stock' });
    expect(await stored()).toEqual({ orders: {}, events: 0 });
  });
});

test.each([
  ['electrodb.ts', { orderId: '42', tags: new Set(['new']) }],
  ['toolbox.ts', { _et: 'order' }],
])("%s commits the library's writes with the event, or none of them", async (file, order) => {
  await Promise.all([provideOutbox(), provideTable('SHOP_TABLE')]);
  const { load } = codeOf('docs/recipes/electrodb-and-toolbox.md');
  const [{ outbox }, { placeOrder }] = [await load('events.ts'), await load(file)];

  await placeOrder('42', 'ada');
  await expect(placeOrder('42', 'ada')).rejects.toMatchObject({ code: 'CONDITION_FAILED', write: { index: 0 } });
  const rows = Object.values(await rowsOf('SHOP_TABLE'));
  expect(rows).toHaveLength(2);
  expect(rows).toContainEqual(expect.objectContaining(order));
  expect(rows).toContainEqual(expect.objectContaining({ orders: 1 }));
  expect(await Array.fromAsync(outbox.read('order/42'))).toMatchObject([{ data: { customerId: 'ada' } }]);
});
