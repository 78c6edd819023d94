import { expect, test } from 'vitest';
import { staged } from '../../sagas/stage.ts';
import { Booked, car, exchange, flight, room, STEPS, tripOf } from '../../sagas/trip.ts';
import { openConsole } from './tab.ts';

const MARKUP = '<img src=x><b>locked</b>';

test('a stuck saga shows its steps, and a retry or a close takes only what is shown', async () => {
  const { operations, tellOf } = await staged(tripOf({ ...STEPS, car: exchange(car, { maxAttempts: 1 }) }));
  for (const id of ['oslo', 'lima'])
    await tellOf({ id, why: MARKUP, note: 'a secret' }, Booked, room.Done, car.Done, flight.Refused, car.Unable);
  await tellOf({ id: 'cairo' }, Booked, room.Done);
  const { page, go, see, press, rows, dialog, received, photograph } = await openConsole(operations);
  const statuses = () =>
    Promise.all(['oslo', 'lima', 'cairo'].map(async (id) => (await operations.showSaga({ saga: 'trip', id })).status));

  await page.getByRole('link', { name: 'Sagas', exact: true }).click();
  await see('3 of 3 shown');
  expect((await rows('Instances'))[2]).toMatch(/cairo.*running.*car/s);
  await photograph('sagas');
  await page.getByLabel('Filter by id').fill('oslo');
  await press('Retry 1 stuck');
  await press('Retry 1 instance', dialog);
  await see('Retried 1 instance.');
  expect(await statuses()).toEqual(['undoing', 'stuck', 'running']);

  await go('saga?saga=trip&id=lima');
  await see(MARKUP);
  const steps = await page.getByRole('list', { name: 'Steps' }).getByRole('listitem').allInnerTexts();
  expect(steps).toEqual(['room\nto undo', 'car\nto undo', 'flight\nfailed', 'visa\nnot begun']);
  expect(await received()).not.toContain('a secret');
  await press('Show state');
  await see('a secret');
  expect(await page.locator('main :is(img, b)').count()).toBe(0);
  await photograph('saga');

  // Someone else gets there first.
  await operations.closeSaga({ saga: 'trip', id: 'lima', reason: 'undone by hand' });
  await press('Retry');
  await press('Retry 1 instance', dialog);
  await see(/Retried 0 instances. Left 1 alone.*closed, and not stuck/);

  await go('sagas?text=cairo');
  await press('Close 1');
  await dialog.getByLabel('Reason').fill('withdrawn');
  await press('Close 1 instance', dialog);
  await see('Closed 1 instance.');
  expect(await statuses()).toEqual(['undoing', 'closed', 'closed']);
  await go('sagas?status=ended');
  await see('2 of 2 shown');
});
