import { randomUUID } from 'node:crypto';
import { tourClient } from './client.ts';
import { type Progress, TourError } from './progress.ts';
import { type StackResource, type Tap, type TappedEvent, tapDestinations } from './taps.ts';

interface Shop {
  /** Has no slash at its end. */
  readonly apiUrl: string;
  readonly resources: readonly StackResource[];
}

/** Shows the deployed shop at work. Throws if anything does not arrive. */
export async function runTour(shop: Shop, progress: Progress, showListeners?: () => Promise<void>): Promise<void> {
  const { report, signal } = progress;
  await using cleanUp = new AsyncDisposableStack();
  const taps = await tapDestinations(shop.resources, cleanUp);
  const topic = taps.find(({ destination }) => destination === 'SNS');
  if (!topic || taps.length < 2) throw new TourError('The shop needs a topic and a bus.');

  const { send, waitFor } = tourClient(shop.apiUrl, progress);
  // An emulator of the user's own may still hold the guest of an earlier tour.
  const username = `guest-${randomUUID().slice(0, 4)}`;
  const order = async (quantity: number): Promise<string> =>
    (await send('POST', '/orders', { customerId: username, items: [{ sku: 'tea', quantity }] })).id as string;
  const about = (type: string, id: string) => (event: TappedEvent) =>
    event.type === type && (event.data?.orderId ?? event.data?.giftId) === id;
  const follow = async (tap: Tap, id: string, types: string[]): Promise<void> => {
    for (const type of types) {
      const { partitionkey, sequence } = await tap.waitFor(about(type, id), signal);
      report(`  ${type.padEnd(27)}${partitionkey} #${Number(sequence)}`);
    }
  };

  report('\n1. A product, and a user, whose wallet opens with some money');
  await send('PUT', '/products/tea', { priceCents: 250, stock: 10 });
  await send('POST', '/users', { username, email: `${username}@example.com` });
  await waitFor(`/users/${username}/wallet`, { balanceCents: 1000 });

  report('\n2. An order, and its event as each destination delivers it');
  const paid = await order(2);
  for (const tap of taps) {
    const event = await tap.waitFor(about('shop.order.placed', paid), signal);
    report(`  Received from ${tap.destination}:\n    ${JSON.stringify(event)}`);
  }

  report('\n3. The saga completes the order');
  await follow(topic, paid, ['shop.stock.reserved', 'shop.wallet.charged', 'shop.order.completed']);
  await waitFor(`/orders/${paid}`, { status: 'completed' });
  await waitFor(`/users/${username}`, { points: 60 });

  report('\n4. An order that the user cannot pay for is cancelled, and its stock goes back');
  const unpaid = await order(3);
  const undone = ['shop.stock.reserved', 'shop.wallet.declined', 'shop.order.cancelled', 'shop.stock.released'];
  await follow(topic, unpaid, undone);
  await waitFor(`/orders/${unpaid}`, { status: 'cancelled', reason: 'insufficient-funds' });
  await waitFor('/products/tea', { stock: 8 });
  await waitFor(`/users/${username}/wallet`, { balanceCents: 500 });

  report('\n5. An orchestrated saga: a gift to nobody fails at its last step, and the others are undone in reverse');
  const { id: giftId } = await send('POST', '/gifts', { from: username, to: `${username}-friend`, sku: 'tea' });
  const steps = ['shop.hold.made', 'shop.wallet.gift-charged', 'shop.delivery.refused'];
  await follow(topic, giftId as string, [...steps, 'shop.wallet.gift-refunded', 'shop.hold.released']);
  await waitFor(`/gifts/${giftId}`, { status: 'failed', reason: 'unknown-recipient' });
  await waitFor('/products/tea', { stock: 8 });
  await waitFor(`/users/${username}/wallet`, { balanceCents: 500 });

  await showListeners?.();
  report(['\nTo try, in another terminal:', ...thingsToTry(username)].join('\n  '));
}

function thingsToTry(username: string): string[] {
  const post = (path: string, body: object): string =>
    `curl -i "$API_URL${path}" -H 'content-type: application/json' -d '${JSON.stringify(body)}'`;
  return [
    'source .local/env',
    post('/orders', { customerId: username, items: [{ sku: 'tea', quantity: 1 }] }),
    `curl "$API_URL/users/${username}/orders"`,
    `curl "$API_URL/users/${username}/notifications"`,
    post('/failing-events', { key: 'demo', fail: 'until-fixed' }),
    'npm run outbox -- sagas list --ended',
    'npm run outbox -- status',
  ];
}
