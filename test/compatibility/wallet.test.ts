import { expect, test, vi } from 'vitest';
import { loadWallet } from '../../lambdas/shop/wallet/store.ts';
import { range } from '../operations/stage.ts';
import { loadReleaseFiles } from '../support/release.ts';
import { createOutboxTable } from '../support/resources.ts';

test("a wallet that release 0.1.0 stored has the same money, and that release still reads it past today's snapshot", async () => {
  vi.stubEnv('OUTBOX_TABLE', (await createOutboxTable()).name);
  const { store, events } = await loadReleaseFiles({
    store: 'lambdas/shop/wallet/store.ts',
    events: 'lambdas/shop/wallet/events.ts',
  });
  const username = 'ada';
  await store.outbox.transaction((tx) => tx.emit(events.WalletOpened, { username, amountCents: 1000 }));
  await store.outbox.transaction((tx) =>
    range(98).map(() => tx.emit(events.MoneyDeposited, { username, amountCents: 1 })),
  );
  await store.outbox.transaction((tx) => {
    for (const orderId of ['kept', 'returned']) tx.emit(events.WalletCharged, { username, orderId, amountCents: 300 });
    tx.emit(events.WalletRefunded, { username, orderId: 'returned', amountCents: 300 });
  });

  const wallet = { isOpen: true, balanceCents: 798, refundable: { kept: 300, returned: null } };
  expect([await loadWallet(username), await loadWallet(username)]).toMatchObject([wallet, wallet]);
  expect(await store.loadWallet(username)).toMatchObject({ balanceCents: 798, sequence: 102 });
});
