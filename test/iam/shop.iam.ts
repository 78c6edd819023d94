import { expect, inject, test } from 'vitest';
import { runTour } from '../../lambdas/shop/deployment/tour/tour.ts';
import { deployShop } from '../support/deploy.ts';
import { unexpectedDenials, verdictsIn } from './verdicts.ts';

test("the shop's tour meets no denial", async ({ signal }) => {
  const shop = await deployShop();
  await runTour(shop, { report: () => {}, signal });

  const ofTheShop = verdictsIn(inject('runFolder')).filter(({ role }) => role.startsWith(shop.stackName));
  expect(ofTheShop.map(({ action }) => action)).toEqual(
    expect.arrayContaining(['dynamodb:PutItem', 'sns:Publish', 'events:PutEvents']),
  );
  expect(unexpectedDenials(inject('runFolder'))).toEqual([]);
}, 600_000);
