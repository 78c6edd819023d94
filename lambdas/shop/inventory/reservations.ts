import type { Transaction } from 'dynamodb-outbox';
import type { Line } from '../values.ts';
import { type Decision, mergeLines, reserve } from './stock.ts';
import { productKey, products, reservationKey, reservations } from './store.ts';

/** For an order's or a gift's id. Gives nothing if that has had its decision, as in a replay, or was released first. */
export async function setAside(tx: Transaction, id: string, items: readonly Line[]): Promise<Decision | undefined> {
  if (await reservations.get(reservationKey(id))) return undefined;

  const wanted = mergeLines(items);
  const decision = reserve(wanted, await Promise.all(wanted.map(({ sku }) => products.get(productKey(sku)))));
  tx.put({ TableName: reservations.name, Item: { ...reservationKey(id), ...decision } });
  for (const { sku, quantity, priceCents } of decision.status === 'reserved' ? decision.lines : []) {
    // The condition holds just what the decision needs, so orders for one product do not fail each other while
    // there is stock. When it does fail, the handler runs again and decides anew.
    tx.update({
      TableName: products.name,
      Key: productKey(sku),
      UpdateExpression: 'SET stock = stock - :quantity',
      ConditionExpression: 'stock >= :quantity AND priceCents = :priceCents',
      ExpressionAttributeValues: { ':quantity': quantity, ':priceCents': priceCents },
    });
  }
  return decision;
}

/** True if stock goes back. A release that finds no reservation leaves a mark, which stops one that comes after it. */
export async function release(tx: Transaction, id: string): Promise<boolean> {
  const reservation = await reservations.get(reservationKey(id));
  if (reservation && reservation.status !== 'reserved') return false;

  for (const { sku, quantity } of reservation?.lines ?? []) {
    tx.update({
      TableName: products.name,
      Key: productKey(sku),
      UpdateExpression: 'SET stock = stock + :quantity',
      ExpressionAttributeValues: { ':quantity': quantity },
    });
  }
  tx.put({ TableName: reservations.name, Item: { ...reservationKey(id), status: 'released' } });
  return reservation !== undefined;
}
