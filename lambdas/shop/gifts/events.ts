import { defineEvent } from 'dynamodb-outbox';
import * as z from 'zod';

export const Gift = z.object({ giftId: z.string(), from: z.string(), to: z.string(), sku: z.string() });

const key = ({ giftId }: { giftId: string }): string => `gift/${giftId}`;
/** By sender, so that a wallet meets one gift at a time, however many its owner sends at once. */
const bySender = ({ from }: { from: string }): string => `gift-payments/${from}`;

export const GiftRequested = defineEvent({
  type: 'shop.gift.requested',
  description: 'A user wants to give another one of a product. The gift will be sent, or will fail.',
  schema: Gift,
  key,
});

export const HoldGift = defineEvent({
  type: 'shop.gift.hold',
  description: 'Set one of the product aside for the gift.',
  schema: Gift.pick({ giftId: true, sku: true }),
  key,
});

export const ReleaseGift = defineEvent({
  type: 'shop.gift.release',
  description: 'Free what was set aside for the gift, if anything was.',
  schema: Gift.pick({ giftId: true }),
  key,
});

export const ChargeGift = defineEvent({
  type: 'shop.gift.charge',
  description: "Take the gift's price from its sender.",
  schema: Gift.pick({ giftId: true, from: true }).extend({ amountCents: z.int() }),
  key: bySender,
});

export const RefundGift = defineEvent({
  type: 'shop.gift.refund',
  description: 'Give back what was taken for the gift, if anything was.',
  schema: Gift.pick({ giftId: true, from: true }),
  key: bySender,
});

export const DeliverGift = defineEvent({
  type: 'shop.gift.deliver',
  description: 'Hand the gift to its recipient.',
  schema: Gift,
  key,
});

export const RecallGift = defineEvent({
  type: 'shop.gift.recall',
  description: 'Take the gift back, if it was handed over.',
  schema: Gift.pick({ giftId: true }),
  key,
});
