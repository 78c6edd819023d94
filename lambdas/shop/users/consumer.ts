import { createConsumer } from 'dynamodb-outbox';
import { DeliverGift, RecallGift } from '../gifts/events.ts';
import { PointsAwarded } from '../loyalty/events.ts';
import { GiftDelivered, GiftNotDelivered, GiftRecalled, UserRegistered } from './events.ts';
import { deliveries, deliveryKey, outbox, users } from './store.ts';

export const handler = createConsumer({ outbox })
  // The module listens to itself: its profile comes from the same event that every other module gets.
  .on(UserRegistered, ({ data: { username, email }, time }, tx) => {
    users.merge(tx, { id: username }, { email, registeredAt: time });
  })
  // A user's awards share a key, so they come one at a time and the sum needs no condition.
  .on(PointsAwarded, async ({ data, sequence = 0 }, tx) => {
    const { points = 0, lastAward = 0 } = (await users.get({ id: data.username })) ?? {};
    if (sequence <= lastAward) return; // Only a replay gets here.
    users.merge(tx, { id: data.username }, { points: points + data.points, lastAward: sequence });
  })
  .on(DeliverGift, async ({ data: { giftId, ...gift } }, tx) => {
    if (await deliveries.get(deliveryKey(giftId))) return; // A replay, or its recall came first.
    const isKnown = (await users.get({ id: gift.to })) !== undefined;
    deliveries.merge(tx, deliveryKey(giftId), { ...gift, status: isKnown ? 'delivered' : 'refused' });
    if (isKnown) tx.emit(GiftDelivered, { giftId });
    else tx.emit(GiftNotDelivered, { giftId, reason: 'unknown-recipient' });
  })
  .on(RecallGift, ({ data: { giftId } }, tx) => {
    deliveries.merge(tx, deliveryKey(giftId), { status: 'recalled' });
    tx.emit(GiftRecalled, { giftId });
  })
  .handler();
