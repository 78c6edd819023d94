import { defineEvent } from 'dynamodb-outbox';
import * as z from 'zod';

const OfOrder = z.object({ orderId: z.string(), customerId: z.string() });

/**
 * By customer, not by order. A wallet then meets one of these at a time, however many orders its owner places at once,
 * and always meets a release after its reservation.
 */
const key = ({ customerId }: { customerId: string }): string => `reservations/${customerId}`;

export const StockReserved = defineEvent({
  type: 'shop.stock.reserved',
  description: "All of an order's items are set aside, at this total price.",
  schema: OfOrder.extend({ totalCents: z.int() }),
  key,
});

export const StockRefused = defineEvent({
  type: 'shop.stock.refused',
  description: 'One item could not be had, so none is set aside.',
  schema: OfOrder.extend({ sku: z.string(), reason: z.enum(['unknown-product', 'out-of-stock']) }),
  key,
});

export const StockReleased = defineEvent({
  type: 'shop.stock.released',
  description: "A cancelled order's items are free again.",
  schema: OfOrder,
  key,
});

const OfGift = z.object({ giftId: z.string() });
const giftKey = ({ giftId }: { giftId: string }): string => `gift-hold/${giftId}`;

export const GiftHeld = defineEvent({
  type: 'shop.hold.made',
  description: 'One of the product is set aside for a gift, at this price.',
  schema: OfGift.extend({ priceCents: z.int() }),
  key: giftKey,
});

export const GiftNotHeld = defineEvent({
  type: 'shop.hold.refused',
  description: "A gift's product could not be had.",
  schema: OfGift.extend({ reason: z.enum(['unknown-product', 'out-of-stock']) }),
  key: giftKey,
});

export const GiftReleased = defineEvent({
  type: 'shop.hold.released',
  description: 'Nothing is set aside for the gift, and nothing will be.',
  schema: OfGift,
  key: giftKey,
});
