import { once as next } from 'node:events';
import { Command } from 'commander';
import { TourError } from '../../lambdas/shop/deployment/tour/progress.ts';
import { runTour } from '../../lambdas/shop/deployment/tour/tour.ts';
import { note, print } from '../../lib/cli/terminal.ts';
import { interruption, signalOf, statusAfter } from '../../lib/local/dev/interruption.ts';
import { parsePort, USUAL_PORT } from '../../lib/local/dev/port.ts';
import { serve } from '../../lib/local/dev/serve.ts';
import { type Session, withSession } from '../../lib/local/dev/session.ts';
import { LOCAL } from '../../lib/local/paths.ts';
import { SetupError } from '../../lib/local/setup-error.ts';
import { SHIPPING_APP, showShipments } from './shipping.ts';
import { asShop, SHOP_APP } from './shop.ts';

/** They share one emulator, and are deployed in this order. */
const APPS = [SHOP_APP, SHIPPING_APP];

const { once, port } = new Command('npm start --')
  .description('Deploys the example shop to a local AWS emulator, follows an order through it, and keeps serving.')
  .option('--once', 'exit after the tour, with a failure if anything did not arrive', false)
  .option('--port <number>', "the emulator's port; another is taken if it is busy", parsePort, USUAL_PORT)
  .parse()
  .opts<{ once: boolean; port: number }>();

async function tourAndServe(session: Session): Promise<void> {
  const { signal } = session;
  const [shopStack, shipping] = session.deployed().stacks;
  const shop = asShop(shopStack);
  const progress = { report: (text: string) => print(text.split('\n')), signal };
  await Promise.race([runTour(shop, progress, () => showShipments(shipping, progress)), next(signal, 'abort')]);
  signal.throwIfAborted();
  if (once) return;
  print(['', `The shop is at ${shop.apiUrl}`]);
  await serve(session, { watch: true });
}

const signal = interruption();
try {
  await withSession({ apps: APPS, folder: LOCAL, port, signal, report: (line) => print([line]) }, tourAndServe);
  process.exit(0);
} catch (error) {
  const interruptedBy = signalOf(signal);
  if (interruptedBy) process.exit(statusAfter(interruptedBy));
  if (error instanceof SetupError || error instanceof TourError) note(['', ...error.message.split('\n')]);
  else console.error(error);
  process.exit(1);
}
