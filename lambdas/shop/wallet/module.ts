import { defineModule } from 'dynamodb-outbox/modules';
import { ChargeGift, RefundGift } from '../gifts/events.ts';
import { StockReleased, StockReserved } from '../inventory/events.ts';
import { UserRegistered } from '../users/events.ts';
import { LEDGER } from './events.ts';

export const wallet = defineModule({
  name: 'wallet',
  folder: import.meta.dirname,
  description: "Keeps each user's money as a log of events, and charges and refunds orders and gifts.",
  publishes: LEDGER,
  listensTo: [UserRegistered, StockReserved, StockReleased, ChargeGift, RefundGift],
  allowedDependencies: [],
  consumers: [() => import('./consumer.ts')],
});
