import { defineModule } from 'dynamodb-outbox/modules';
import { GiftRequested } from './events.ts';
import { GiftSaga } from './saga.ts';

export const gifts = defineModule({
  name: 'gifts',
  folder: import.meta.dirname,
  description: 'Sends gifts from one user to another, with an orchestrated saga.',
  sagas: [GiftSaga],
  publishes: [GiftRequested],
  listensTo: [GiftSaga.Ended],
  allowedDependencies: [],
  consumers: [() => import('./consumer.ts')],
});
