import { defineEvent } from 'dynamodb-outbox';
import * as z from 'zod';

export const walletKey = ({ username }: { username: string }): string => `wallet/${username}`;

const Amount = z.object({ username: z.string(), amountCents: z.int() });
const ForOrder = Amount.extend({ orderId: z.string() });
const ForGift = Amount.extend({ giftId: z.string() });
const reason = z.enum(['unknown-customer', 'insufficient-funds']);

export const WalletOpened = defineEvent({
  type: 'shop.wallet.opened',
  description: 'A new user has a wallet, with a gift in it.',
  schema: Amount,
  key: walletKey,
});

export const MoneyDeposited = defineEvent({
  type: 'shop.wallet.deposited',
  description: 'The user paid money in.',
  schema: Amount,
  key: walletKey,
});

export const WalletCharged = defineEvent({
  type: 'shop.wallet.charged',
  description: 'An order was paid for.',
  schema: ForOrder,
  key: walletKey,
});

export const ChargeDeclined = defineEvent({
  type: 'shop.wallet.declined',
  description: 'An order could not be paid for.',
  schema: ForOrder.extend({ reason }),
  key: walletKey,
});

export const WalletRefunded = defineEvent({
  type: 'shop.wallet.refunded',
  description: 'A cancelled order had been paid for, and the money is back.',
  schema: ForOrder,
  key: walletKey,
});

export const GiftCharged = defineEvent({
  type: 'shop.wallet.gift-charged',
  description: 'A gift was paid for.',
  schema: ForGift,
  key: walletKey,
});

export const GiftDeclined = defineEvent({
  type: 'shop.wallet.gift-declined',
  description: 'A gift could not be paid for.',
  schema: ForGift.extend({ reason }),
  key: walletKey,
});

export const GiftRefunded = defineEvent({
  type: 'shop.wallet.gift-refunded',
  description: 'Whatever was paid for a gift is back, and nothing more will be taken for it.',
  schema: ForGift,
  key: walletKey,
});

/** All that a wallet is made of. */
export const LEDGER = [
  WalletOpened,
  MoneyDeposited,
  WalletCharged,
  ChargeDeclined,
  WalletRefunded,
  GiftCharged,
  GiftDeclined,
  GiftRefunded,
];
