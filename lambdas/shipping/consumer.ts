import { createConsumer, type Transaction } from 'dynamodb-outbox';
import { ShopOrderCancelled, ShopOrderCompleted, ShopOrderPlaced } from './shop-events.ts';

const TableName = process.env.SHIPMENTS_TABLE as string;

/** The inbox keeps an order's events in order, so a late `placed` can never put the status back. */
function end(tx: Transaction, orderId: string, status: 'ready' | 'cancelled'): void {
  tx.update({
    ...{ TableName, Key: { orderId } },
    UpdateExpression: 'SET #status = :status',
    ExpressionAttributeNames: { '#status': 'status' },
    ExpressionAttributeValues: { ':status': status },
  });
}

export const handler = createConsumer({ source: 'shipping' })
  .on(ShopOrderPlaced, ({ data: { orderId, customerId, items } }, tx) => {
    const units = items.reduce((sum, { quantity }) => sum + quantity, 0);
    tx.put({ TableName, Item: { orderId, customerId, units, status: 'held' } });
  })
  .on(ShopOrderCompleted, ({ data }, tx) => end(tx, data.orderId, 'ready'))
  .on(ShopOrderCancelled, ({ data }, tx) => end(tx, data.orderId, 'cancelled'))
  .handler();
