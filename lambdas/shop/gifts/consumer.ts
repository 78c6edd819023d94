import { createConsumer } from 'dynamodb-outbox';
import { GiftSaga } from './saga.ts';
import { gifts, outbox } from './store.ts';

export const handler = createConsumer({ outbox })
  .saga(GiftSaga)
  .on(GiftSaga.Ended, ({ data: { id, outcome, reason } }, tx) => {
    if (outcome === 'completed') gifts.merge(tx, { id }, { status: 'sent' });
    // An operator's own words are not for the customer.
    else gifts.merge(tx, { id }, { status: 'failed', reason: outcome === 'closed' ? 'cancelled' : reason });
  })
  .handler();
