import { defineSaga } from 'dynamodb-outbox/sagas';
import * as z from 'zod';
import { GiftHeld, GiftNotHeld, GiftReleased } from '../inventory/events.ts';
import { GiftDelivered, GiftNotDelivered, GiftRecalled } from '../users/events.ts';
import { GiftCharged, GiftDeclined, GiftRefunded } from '../wallet/events.ts';
import {
  ChargeGift,
  DeliverGift,
  Gift,
  GiftRequested,
  HoldGift,
  RecallGift,
  RefundGift,
  ReleaseGift,
} from './events.ts';

const DEFAULT_TIMEOUT_SECONDS = 300;

const timeout = (): { seconds: number } => ({
  seconds: Number(process.env.GIFT_TIMEOUT_SECONDS ?? DEFAULT_TIMEOUT_SECONDS),
});

export const GiftSaga = defineSaga({
  name: 'shop.gift',
  description: 'Reserves one of a product, charges the sender its price, and delivers it.',
  state: Gift.extend({ priceCents: z.int() }),
  correlateBy: 'giftId',
  start: { on: GiftRequested, state: ({ data }) => ({ ...data, priceCents: 0 }) },
  steps: (step) => [
    step('reserve', {
      send: HoldGift,
      data: ({ giftId, sku }) => ({ giftId, sku }),
      done: GiftHeld,
      update: (gift, { data }) => ({ ...gift, priceCents: data.priceCents }),
      failed: GiftNotHeld,
      reason: ({ data }) => data.reason,
      timeout,
      undo: { send: ReleaseGift, data: ({ giftId }) => ({ giftId }), done: GiftReleased },
    }),
    step('charge', {
      when: ({ priceCents }) => priceCents > 0,
      send: ChargeGift,
      data: ({ giftId, from, priceCents }) => ({ giftId, from, amountCents: priceCents }),
      done: GiftCharged,
      failed: GiftDeclined,
      reason: ({ data }) => data.reason,
      timeout,
      undo: { send: RefundGift, data: ({ giftId, from }) => ({ giftId, from }), done: GiftRefunded },
    }),
    step('deliver', {
      send: DeliverGift,
      data: ({ giftId, from, to, sku }) => ({ giftId, from, to, sku }),
      done: GiftDelivered,
      failed: GiftNotDelivered,
      reason: ({ data }) => data.reason,
      timeout,
      // The last step needs an undo too: it can succeed after its timeout, when the sender has been refunded.
      undo: { send: RecallGift, data: ({ giftId }) => ({ giftId }), done: GiftRecalled },
    }),
  ],
});
