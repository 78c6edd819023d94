import type { EventOf } from 'dynamodb-outbox';
import type { LEDGER } from './events.ts';

export const GIFT_CENTS = 1000;

export type Entry = EventOf<(typeof LEDGER)[number]>;

export interface Wallet {
  isOpen: boolean;
  balanceCents: number;
  /** For each order that has had its answer: the amount to refund, or null when there is none. */
  readonly refundable: Record<string, number | null>;
}

export function emptyWallet(): Wallet {
  return { isOpen: false, balanceCents: 0, refundable: {} };
}

export function withEntry(wallet: Wallet, { type, data }: Entry): Wallet {
  if (type === 'shop.wallet.opened') wallet.isOpen = true;
  if (type === 'shop.wallet.charged') wallet.balanceCents -= data.amountCents;
  else if (type !== 'shop.wallet.declined') wallet.balanceCents += data.amountCents;
  if ('orderId' in data) wallet.refundable[data.orderId] = type === 'shop.wallet.charged' ? data.amountCents : null;
  return wallet;
}

export function reasonToDecline(
  { isOpen, balanceCents }: Wallet,
  amountCents: number,
): 'unknown-customer' | 'insufficient-funds' | undefined {
  if (!isOpen) return 'unknown-customer';
  return balanceCents < amountCents ? 'insufficient-funds' : undefined;
}
