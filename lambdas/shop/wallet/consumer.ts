import { createConsumer } from 'dynamodb-outbox';
import { StockReleased, StockReserved } from '../inventory/events.ts';
import { UserRegistered } from '../users/events.ts';
import { ChargeDeclined, WalletCharged, WalletOpened, WalletRefunded, walletKey } from './events.ts';
import { loadWallet, outbox, wallets } from './store.ts';
import { GIFT_CENTS, reasonToDecline } from './wallet.ts';

export const handler = createConsumer({ outbox })
  .on(UserRegistered, async ({ data: { username } }, tx) => {
    if (!(await loadWallet(username)).isOpen) tx.emit(WalletOpened, { username, amountCents: GIFT_CENTS });
  })
  .on(StockReserved, async ({ data: { customerId: username, orderId, totalCents: amountCents } }, tx) => {
    // If the wallet changes before the commit, the handler runs again on the new balance.
    const wallet = await wallets.loadIn(tx, walletKey({ username }));
    if (Object.hasOwn(wallet.refundable, orderId)) return; // Only a replay gets here.
    const reason = reasonToDecline(wallet, amountCents);
    if (reason) tx.emit(ChargeDeclined, { username, orderId, amountCents, reason });
    else tx.emit(WalletCharged, { username, orderId, amountCents });
  })
  // The cancellation itself has another key, and could overtake the charge that it must undo. The release cannot.
  .on(StockReleased, async ({ data: { customerId: username, orderId } }, tx) => {
    const amountCents = (await loadWallet(username)).refundable[orderId];
    if (typeof amountCents === 'number') tx.emit(WalletRefunded, { username, orderId, amountCents });
  })
  .handler();
