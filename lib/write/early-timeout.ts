// middy races the handler against its early timeout, and runs the `after` middlewares on whichever answers first. It
// tells them nothing of which that was. So `Promise.race` is watched, for the one tick in which middy calls the handler.

type RaceWatcher = (first: Promise<unknown>, race: Promise<unknown>) => void;

let watcher: RaceWatcher | undefined;

function watchRacesOfThisTick(onRace: RaceWatcher): void {
  const isWatching = watcher !== undefined;
  watcher = onRace;
  if (isWatching) return;
  const { race } = Promise;
  Reflect.set(Promise, 'race', function (this: PromiseConstructor, contenders: Iterable<unknown>): Promise<unknown> {
    const result = Reflect.apply(race, this, [contenders]);
    if (Array.isArray(contenders) && contenders[0] instanceof Promise) watcher?.(contenders[0], result);
    return result;
  });
  queueMicrotask(() => {
    watcher = undefined;
    Reflect.set(Promise, 'race', race);
  });
}

/** Call it before the handler runs. The function returned says whether the response came while the handler still ran. */
export function watchForEarlyTimeout(request: { context: unknown; response: unknown }): () => boolean {
  let { context, response } = request;
  let hasAnswered = false;
  let isOvertaking = false;
  let wasOvertaken = false;

  const onRace: RaceWatcher = (first, race) => {
    let hasEnded = false;
    const end = (): void => {
      hasEnded = true;
    };
    first.then(end, end);
    // middy sets the response in the step after this one. A race inside the handler takes more steps to get there.
    const won = (): void => {
      isOvertaking = !hasEnded;
      queueMicrotask(() => {
        isOvertaking = false;
      });
    };
    race.then(won, () => {});
  };
  // Each version of middy reads one of these two just before it starts the race.
  const watching = (value: unknown): unknown => {
    if (!hasAnswered) watchRacesOfThisTick(onRace);
    return value;
  };
  Object.defineProperties(request, {
    context: {
      get: () => watching(context),
      set(value: unknown): void {
        context = value;
      },
    },
    response: {
      get: () => watching(response),
      set(value: unknown): void {
        response = value;
        hasAnswered = true;
        wasOvertaken ||= isOvertaking;
      },
    },
  });
  return () => wasOvertaken;
}
