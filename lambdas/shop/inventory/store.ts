import { createOutbox } from 'dynamodb-outbox';
import { tableIn } from '../table.ts';
import type { Decision, Product } from './stock.ts';

export const outbox = createOutbox({ source: 'shop/inventory' });

export const products = tableIn<Product>('INVENTORY_TABLE');
export const productKey = (sku: string): { id: string } => ({ id: `product/${sku.toLowerCase()}` });

export const reservations = tableIn<Decision | { readonly status: 'released' }>('INVENTORY_TABLE');
export const reservationKey = (id: string): { id: string } => ({ id: `reservation/${id}` });
