import { expect, test } from 'vitest';
import { Counted, createStage, Loose } from '../../operations/stage.ts';
import { openConsole } from './tab.ts';

test('delayed events are listed, and a cancellation takes only what the filter shows', async () => {
  const { operations, emit } = await createStage();
  const later = (correlationId, hours) => ({
    deliverAt: new Date(Date.now() + hours * 3_600_000),
    context: { correlationId },
  });
  await emit(Loose, [{ n: 1 }, { n: 2 }], later('checkout-8812', 2));
  const [kept] = await emit(Loose, [{ n: 3 }], later('signup-17', 72));
  const { page, go, see, press, rows, dialog, photograph } = await openConsole(operations);

  await go('delayed');
  await see('3 of 3 shown');
  expect((await rows('Delayed events'))[2]).toMatch(/in 3 days.*signup-17/s);
  await photograph('delayed');
  await page.getByLabel('Filter by id').fill('checkout');
  await press('Cancel 2');
  await dialog.getByLabel('Reason').fill('the order was withdrawn');
  await press('Cancel 2 delayed events', dialog);
  await see('Cancelled 2 events.');
  expect((await operations.listDelayed()).events).toMatchObject([{ id: kept }]);
});

test('an erased event says so, and its key says who erased it', async () => {
  const { operations, emit, sweep } = await createStage();
  await emit(Counted, [{ key: 'user/ada', n: 1 }]);
  await sweep();
  await operations.erase({ key: 'user/ada', reason: 'request 1182' });
  const { page, go, see, photograph } = await openConsole(operations);

  await go('key?key=user%2Fada');
  await see(/An erasure up to #1 ran at .* by arn:.*: request 1182/);
  await photograph('key-erased');
  await page.getByRole('link', { name: 'test.counted' }).click();
  await see('Its data and context were erased');
  expect(await page.getByRole('button', { name: 'Show data' }).count()).toBe(0);
});
