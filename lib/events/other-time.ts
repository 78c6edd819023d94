/**
 * Runs work with `Date` set ahead, to learn whether its result depends on the clock. Nothing else sees the change: the
 * real `Date` is back before the work's first `await` ends.
 */
export function atLaterTime<T>(aheadMs: number, work: () => T): T {
  const RealDate = globalThis.Date;
  const now = (): number => RealDate.now() + aheadMs;
  const LaterDate = new Proxy(RealDate, {
    construct: (target, parts, kind) => Reflect.construct(target, parts.length === 0 ? [now()] : parts, kind),
    get: (target, name) => (name === 'now' ? now : Reflect.get(target, name)),
  });
  Reflect.set(globalThis, 'Date', LaterDate);
  try {
    return work();
  } finally {
    Reflect.set(globalThis, 'Date', RealDate);
  }
}
