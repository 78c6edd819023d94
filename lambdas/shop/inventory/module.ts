import { defineModule } from 'dynamodb-outbox/modules';
import { HoldGift, ReleaseGift } from '../gifts/events.ts';
import { OrderCancelled, OrderPlaced } from '../orders/events.ts';
import { GiftHeld, GiftNotHeld, GiftReleased, StockRefused, StockReleased, StockReserved } from './events.ts';

export const inventory = defineModule({
  name: 'inventory',
  folder: import.meta.dirname,
  description: 'Keeps products, and reserves and releases their stock.',
  publishes: [StockReserved, StockRefused, StockReleased, GiftHeld, GiftNotHeld, GiftReleased],
  listensTo: [OrderPlaced, OrderCancelled, HoldGift, ReleaseGift],
  allowedDependencies: [],
  consumers: [() => import('./consumer.ts')],
});
