import { setTimeout as sleep } from 'node:timers/promises';
import { bootstrap } from '../../lib/local/deploy/cdk.ts';
import { deployShop } from '../../scripts/start/shop.ts';
import { median, percentile, round } from './statistics.ts';

const WARM_UPS = 3;
const SAMPLES = 40;
const POLL_MS = 20;
const GIVE_UP_MS = 90_000;

/** From the start of a request to the first read that shows its consumer's commit, one request at a time. */
export async function measureLag() {
  await bootstrap();
  const { apiUrl } = await deployShop({});
  const lags = [];
  for (let n = 0; n < WARM_UPS + SAMPLES; n++) {
    // Spreads the requests over the emulator's polling intervals.
    await sleep((n * 137) % 1000);
    const key = `lag-${n}`;
    const started = performance.now();
    const body = JSON.stringify({ key, fail: 'never' });
    await fetch(`${apiUrl}/failing-events`, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    while (!(await (await fetch(`${apiUrl}/failing-events/${key}`)).json()).applied?.length) {
      if (performance.now() - started > GIVE_UP_MS) throw new Error(`The event of ${key} was not applied.`);
      await sleep(POLL_MS);
    }
    if (n >= WARM_UPS) lags.push(performance.now() - started);
  }
  return { samples: SAMPLES, medianMs: round(median(lags)), p95Ms: round(percentile(lags, 0.95)) };
}
