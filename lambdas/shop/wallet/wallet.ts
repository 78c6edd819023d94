import type { EventOf } from 'dynamodb-outbox';
import type { LEDGER } from './events.ts';

export const GIFT_CENTS = 1000;

export type Entry = EventOf<(typeof LEDGER)[number]>;

export interface Wallet {
  isOpen: boolean;
  balanceCents: number;
  /** For each order or gift that has had its answer: the amount to refund, or null when there is none. */
  readonly refundable: Record<string, number | null>;
}

export function emptyWallet(): Wallet {
  return { isOpen: false, balanceCents: 0, refundable: {} };
}

export function withEntry(wallet: Wallet, { type, data }: Entry): Wallet {
  if (type === 'shop.wallet.opened') wallet.isOpen = true;
  const isCharge = type === 'shop.wallet.charged' || type === 'shop.wallet.gift-charged';
  const isDeclined = type === 'shop.wallet.declined' || type === 'shop.wallet.gift-declined';
  if (!isDeclined) wallet.balanceCents += isCharge ? -data.amountCents : data.amountCents;
  const id = 'orderId' in data ? data.orderId : 'giftId' in data ? data.giftId : undefined;
  if (id !== undefined) wallet.refundable[id] = isCharge ? data.amountCents : null;
  return wallet;
}

export function reasonToDecline(
  { isOpen, balanceCents }: Wallet,
  amountCents: number,
): 'unknown-customer' | 'insufficient-funds' | undefined {
  if (!isOpen) return 'unknown-customer';
  return balanceCents < amountCents ? 'insufficient-funds' : undefined;
}
