import { defineEvent } from 'dynamodb-outbox';
import * as z from 'zod';

export const CustomerJoined = defineEvent({
  type: 'shop.customer.joined',
  description: 'The shop has a new customer.',
  schema: z.object({ customerId: z.string() }),
  key: ({ customerId }) => `customer/${customerId}`,
});

export const UserRegistered = defineEvent({
  type: 'shop.user.registered',
  description: 'A username was claimed.',
  schema: z.object({ username: z.string(), email: z.string() }),
  key: ({ username }) => `user/${username}`,
  // The email address stays inside the shop.
  publicForm: { event: CustomerJoined, map: ({ username }) => ({ customerId: username }) },
});

const OfGift = z.object({ giftId: z.string() });
const giftKey = ({ giftId }: { giftId: string }): string => `gift-delivery/${giftId}`;

export const GiftDelivered = defineEvent({
  type: 'shop.delivery.made',
  description: 'A gift is with its recipient.',
  schema: OfGift,
  key: giftKey,
});

export const GiftNotDelivered = defineEvent({
  type: 'shop.delivery.refused',
  description: 'A gift could not be handed over.',
  schema: OfGift.extend({ reason: z.enum(['unknown-recipient']) }),
  key: giftKey,
});

export const GiftRecalled = defineEvent({
  type: 'shop.delivery.recalled',
  description: 'The recipient does not have the gift, and will not get it.',
  schema: OfGift,
  key: giftKey,
});
