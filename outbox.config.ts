import { defineConfig } from 'dynamodb-outbox/modules';
import { failingEvents } from './lambdas/shop/failing-events/module.ts';
import { gifts } from './lambdas/shop/gifts/module.ts';
import { inventory } from './lambdas/shop/inventory/module.ts';
import { loyalty } from './lambdas/shop/loyalty/module.ts';
import { notifications } from './lambdas/shop/notifications/module.ts';
import { orderHistory } from './lambdas/shop/order-history/module.ts';
import { orders } from './lambdas/shop/orders/module.ts';
import { users } from './lambdas/shop/users/module.ts';
import { wallet } from './lambdas/shop/wallet/module.ts';

/** The stack routes these types to its bus, so the contract cannot say otherwise. */
export const PUBLIC_TYPES = ['shop.order.*', 'shop.customer.*'];

export default defineConfig({
  name: 'Shop',
  modules: [orders, inventory, wallet, users, gifts, loyalty, orderHistory, notifications, failingEvents],
  contract: {
    title: 'Shop events',
    version: '1.0.0',
    description: 'What the example shop tells other systems.',
    channels: [{ name: 'shop', kind: 'eventbridge', types: PUBLIC_TYPES, description: "The shop's event bus." }],
  },
});
