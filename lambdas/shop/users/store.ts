import { createOutbox } from 'dynamodb-outbox';
import { tableIn } from '../table.ts';

/** It starts as a bare claim on the name, in `id`. The consumer fills in the rest. */
interface User {
  readonly email?: string;
  readonly registeredAt?: string;
  readonly points?: number;
  /** The sequence of the last award that `points` includes. */
  readonly lastAward?: number;
}

export const outbox = createOutbox({ source: 'shop/users' });
export const users = tableIn<User>('USERS_TABLE');

interface Delivery {
  readonly status: 'delivered' | 'refused' | 'recalled';
  readonly from?: string;
  readonly to?: string;
  readonly sku?: string;
}

export const deliveries = tableIn<Delivery>('USERS_TABLE');
/** No username has a slash in it. */
export const deliveryKey = (giftId: string): { id: string } => ({ id: `delivery/${giftId}` });
