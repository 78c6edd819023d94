import { createConsumer, defineEvent } from '../../../lib/index.ts';
import { Order, ROWS_TABLE } from './order.ts';

const Placed = defineEvent({ type: 'shop.order.placed', schema: Order });

export const handler = createConsumer({ subscription: 'bench', startAt: 'beginning' })
  .on(Placed, ({ id, data }, tx) => tx.put({ TableName: ROWS_TABLE, Item: { id, ...data } }))
  .handler();
