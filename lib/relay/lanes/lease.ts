import type { Run } from '../invocation/shared-calls.ts';

/** Also how long the work of a function that died stays untouched. */
const LEASE_MS = 15_000;
const RENEW_EVERY_MS = 5000;

/**
 * Takes a lease and keeps renewing it. Returns the function that ends it, or undefined if another holds it. A lease only
 * saves duplicates, and no guarantee rests on it. So if the table cannot say, the work goes ahead.
 */
export async function takeLease(
  { store, clock, onError, returnBy }: Run,
  name: string,
): Promise<(() => Promise<void>) | undefined> {
  const owner = clock.uuid();
  const holdFor = (lengthMs: number): Promise<boolean> =>
    store.setLease(name, { owner, now: clock.now(), lengthMs }).catch((error: unknown) => {
      onError(error);
      return true;
    });
  if (!(await holdFor(LEASE_MS))) return undefined;

  let renewal: Promise<unknown> | undefined;
  const renewLater = (): (() => void) =>
    clock.after(RENEW_EVERY_MS, () => {
      if (clock.now() >= returnBy) return;
      renewal = holdFor(LEASE_MS);
      cancel = renewLater();
    });
  let cancel = renewLater();

  return async () => {
    cancel();
    await renewal;
    await holdFor(0);
  };
}
