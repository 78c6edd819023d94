import { createOutbox } from 'dynamodb-outbox';
import { defineAggregate } from 'dynamodb-outbox/event-sourcing';
import { LEDGER, walletKey } from './events.ts';
import { emptyWallet, type Wallet, withEntry } from './wallet.ts';

export const outbox = createOutbox({ source: 'shop/wallet' });

/** The wallet has no table: its key's log is its data. */
export const wallets = defineAggregate(outbox, {
  name: 'wallet',
  events: LEDGER,
  initial: emptyWallet,
  evolve: withEntry,
});

export async function loadWallet(username: string): Promise<Wallet> {
  return (await wallets.load(walletKey({ username }))).state;
}
