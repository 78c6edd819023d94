import { setTimeout as sleep } from 'node:timers/promises';
import middy7 from '@middy/core';
import { transactional } from 'dynamodb-outbox/middy';
import middy4 from 'middy-4';
import middy5 from 'middy-5';
import middy6 from 'middy-6';
import { describe, expect, test, vi } from 'vitest';
import { Noted, newKey, writing } from './fixture.ts';

const { outbox, log } = await writing();
const { race } = Promise;
const lambda = (remainingMs) => ({ getRemainingTimeInMillis: () => remainingMs });

describe.each([
  [4, middy4],
  [5, middy5],
  [6, middy6],
  [7, middy7],
])('on middy %i', (_, middy) => {
  test.each([{ statusCode: 201 }, undefined])('a repeat of a request that gave %j gives it again', async (response) => {
    const key = newKey();
    const handler = middy(async (_event, { tx }) => tx.emit(Noted, { key }) && response).use(
      transactional(outbox, { idempotency: () => ({ key, request: null }) }),
    );
    await handler({}, lambda(60_000));
    // Lambda gives null for both, and middy 4 and 5 cannot answer early with undefined.
    expect((await handler({}, lambda(60_000))) ?? undefined).toEqual(response);
    expect(await log(key)).toHaveLength(1);
  });

  test.each([{ statusCode: 202 }, undefined])('an early timeout that answers %j commits nothing', async (response) => {
    const key = newKey();
    const warn = vi
      .spyOn(console, 'warn')
      .mockImplementation(() => {})
      .mockClear();
    const { promise: answered, resolve } = Promise.withResolvers();
    const work = vi.fn(async (_event, { tx }) => {
      tx.emit(Noted, { key });
      await answered;
      tx.emit(Noted, { key });
    });
    const handler = middy(work, { timeoutEarlyInMillis: 30_000, timeoutEarlyResponse: () => response })
      .use(transactional(outbox))
      .use({ before: () => sleep(1), after: () => sleep(1) });
    expect(await handler({}, lambda(30_020))).toEqual(response);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('Nothing was committed'));
    resolve();
    await expect(work.mock.results[0].value).rejects.toMatchObject({ code: 'TRANSACTION_ENDED' });
    expect([await log(key), Promise.race]).toEqual([[], race]);
  });

  test.each([0, 5])('a handler that ends a race of its own commits (timeoutEarlyInMillis: %i)', async (early) => {
    const key = newKey();
    const work = async (_event, { tx }) => {
      tx.emit(Noted, { key });
      await Promise.race([new Promise(() => {}), sleep(1)]);
    };
    await middy(work, { timeoutEarlyInMillis: early }).use(transactional(outbox))({}, lambda(60_000));
    expect(await log(key)).toHaveLength(1);
  });
});
