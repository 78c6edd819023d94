import { createConsumer } from 'dynamodb-outbox';
import { ChargeGift, RefundGift } from '../gifts/events.ts';
import { StockReleased, StockReserved } from '../inventory/events.ts';
import { UserRegistered } from '../users/events.ts';
import {
  ChargeDeclined,
  GiftCharged,
  GiftDeclined,
  GiftRefunded,
  WalletCharged,
  WalletOpened,
  WalletRefunded,
  walletKey,
} from './events.ts';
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
  .on(ChargeGift, async ({ data: { from: username, giftId, amountCents } }, tx) => {
    const wallet = await wallets.loadIn(tx, walletKey({ username }));
    if (Object.hasOwn(wallet.refundable, giftId)) return; // A replay, or its refund came first.
    const reason = reasonToDecline(wallet, amountCents);
    if (reason) tx.emit(GiftDeclined, { username, giftId, amountCents, reason });
    else tx.emit(GiftCharged, { username, giftId, amountCents });
  })
  // A refund of nothing answers a repeated undo, and stops a charge that comes after it.
  .on(RefundGift, async ({ data: { from: username, giftId } }, tx) => {
    tx.emit(GiftRefunded, { username, giftId, amountCents: (await loadWallet(username)).refundable[giftId] ?? 0 });
  })
  .handler();
