import { randomUUID } from 'node:crypto';
import { startScenario } from 'dynamodb-outbox/testing';
import { onTestFinished } from 'vitest';
import config from '../../outbox.config.ts';

const byId = { partitionKey: 'id' };
const byUser = { partitionKey: 'username', sortKey: 'id' };
const tables = {
  ORDERS_TABLE: byId,
  INVENTORY_TABLE: byId,
  USERS_TABLE: byId,
  GIFTS_TABLE: byId,
  LOYALTY_TABLE: byId,
  FAILING_EVENTS_TABLE: byId,
  ORDER_HISTORY_TABLE: byUser,
  NOTIFICATIONS_TABLE: byUser,
};

/** A string or a Buffer is sent as it is, and anything else as JSON. */
const encode = (body) => (typeof body === 'object' && !Buffer.isBuffer(body) ? JSON.stringify(body) : body);

function client(send) {
  const call = (method, path, body?, headers?) =>
    send(method, path, encode(body), headers ?? { 'content-type': 'application/json' });
  /** Does what a 503 asks for. Fifty emulated Lambdas that start at once can starve each other into one. */
  const insist = async (path, body?, key = randomUUID(), triesLeft = 5) => {
    const answer = await call('POST', path, body, { 'content-type': 'application/json', 'idempotency-key': key });
    return answer.status === 503 && triesLeft > 1 ? insist(path, body, key, triesLeft - 1) : answer;
  };
  return {
    call,
    cancel: (id) => insist(`/orders/${id}/cancel`),
    get: async (path) => (await call('GET', path)).body,
    post: (path, body?, headers?) => call('POST', path, body, headers),
    stock: (sku, priceCents, stock) => call('PUT', `/products/${sku}`, { priceCents, stock }),
    register: (username) => call('POST', '/users', { username, email: `${username}@example.com` }),
    gift: async (from, to, sku) => {
      const { status, body } = await insist('/gifts', { from, to, sku });
      if (status !== 202) throw new Error(`The gift got ${status}: ${JSON.stringify(body)}`);
      return body.id;
    },
    order: async (customerId, sku, quantity = 1) => {
      const { status, body } = await insist('/orders', { customerId, items: [{ sku, quantity }] });
      if (status !== 201) throw new Error(`The order got ${status}: ${JSON.stringify(body)}`);
      return body.id;
    },
  };
}

/** For a deployed shop. */
export const httpClient = (apiUrl) =>
  client(async (method, path, body, headers) => {
    const response = await fetch(apiUrl + path, { method, body, headers });
    return { status: response.status, headers: Object.fromEntries(response.headers), body: await response.json() };
  });

const apis = Object.values(import.meta.glob('../../lambdas/shop/*/api.ts', { eager: true }));

/** Does API Gateway's part: finds the route, and calls its function. */
async function invoke(method, target, body, headers) {
  const url = new URL(target, 'http://shop.invalid');
  for (const { routes, handler } of apis) {
    for (const route of routes) {
      const match = new RegExp(`^${route.path.replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}$`).exec(url.pathname);
      if (!match || route.method !== method) continue;
      const isBase64Encoded = Buffer.isBuffer(body);
      const event = {
        routeKey: `${method} ${route.path}`,
        pathParameters: match.groups,
        queryStringParameters: Object.fromEntries(url.searchParams),
        body: isBase64Encoded ? body.toString('base64') : body,
        ...{ headers, isBase64Encoded },
      };
      const response = await handler(event, {});
      return { status: response.statusCode, headers: response.headers, body: JSON.parse(response.body) };
    }
  }
  throw new Error(`No route for ${method} ${target}.`);
}

/** The shop's modules in this process, on throwaway tables, until the test ends. */
export async function startShop(options = {}) {
  const scenario = await startScenario({ config, tables, timeoutMs: 50_000, ...options });
  onTestFinished(scenario.stop);
  return { ...scenario, ...client((...request) => scenario.stimulate(() => invoke(...request))) };
}
