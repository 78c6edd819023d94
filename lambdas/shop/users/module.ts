import { defineModule } from 'dynamodb-outbox/modules';
import { DeliverGift, RecallGift } from '../gifts/events.ts';
import { PointsAwarded } from '../loyalty/events.ts';
import { GiftDelivered, GiftNotDelivered, GiftRecalled, UserRegistered } from './events.ts';

export const users = defineModule({
  name: 'users',
  folder: import.meta.dirname,
  description: 'Registers users, writes their profiles from its own events, and hands them gifts.',
  publishes: [UserRegistered, GiftDelivered, GiftNotDelivered, GiftRecalled],
  listensTo: [UserRegistered, PointsAwarded, DeliverGift, RecallGift],
  allowedDependencies: [],
  consumers: [() => import('./consumer.ts')],
});
