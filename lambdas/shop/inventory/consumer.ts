import { createConsumer } from 'dynamodb-outbox';
import { HoldGift, ReleaseGift } from '../gifts/events.ts';
import { OrderCancelled, OrderPlaced } from '../orders/events.ts';
import { GiftHeld, GiftNotHeld, GiftReleased, StockRefused, StockReleased, StockReserved } from './events.ts';
import { release, setAside } from './reservations.ts';
import { outbox } from './store.ts';

// An order's events share a key, so the cancellation is handled second even when its message arrives first.
export const handler = createConsumer({ outbox })
  .on(OrderPlaced, async ({ data: { orderId, customerId, items } }, tx) => {
    const decision = await setAside(tx, orderId, items);
    if (decision?.status === 'reserved')
      tx.emit(StockReserved, { orderId, customerId, totalCents: decision.totalCents });
    else if (decision) tx.emit(StockRefused, { orderId, customerId, sku: decision.sku, reason: decision.reason });
  })
  .on(OrderCancelled, async ({ data: { orderId, customerId } }, tx) => {
    if (await release(tx, orderId)) tx.emit(StockReleased, { orderId, customerId });
  })
  .on(HoldGift, async ({ data: { giftId, sku } }, tx) => {
    const decision = await setAside(tx, giftId, [{ sku, quantity: 1 }]);
    if (decision?.status === 'reserved') tx.emit(GiftHeld, { giftId, priceCents: decision.totalCents });
    else if (decision) tx.emit(GiftNotHeld, { giftId, reason: decision.reason });
  })
  // A saga sends an undo again until it has an answer, so each is answered, whatever it finds.
  .on(ReleaseGift, async ({ data: { giftId } }, tx) => {
    await release(tx, giftId);
    tx.emit(GiftReleased, { giftId });
  })
  .handler();
