import type { Clock } from '../../runtime/clock.ts';

export interface BatcherOptions<Item, Result> {
  readonly clock: Clock;
  readonly maxItems: number;
  readonly maxBytes?: number;
  readonly maxConcurrent: number;
  /** How long a batch that is not full waits for more. With 0, only until the work at hand is done. */
  readonly lingerMs?: number;
  /** Returns a result for each item, in order. */
  run(items: Item[]): Promise<readonly Result[]>;
}

export interface Batcher<Item, Result> {
  add(item: Item, bytes?: number): Promise<Result>;
  /** Ends the wait of the batch that is not full. */
  flush(): void;
}

interface Batch<Item, Result> {
  readonly items: Item[];
  readonly results: Promise<readonly Result[]>;
  readonly start: (results: Promise<readonly Result[]>) => void;
  bytes: number;
  /** It goes as soon as a call may start, and takes more items until then. */
  due: boolean;
  cancelLinger?: () => void;
}

/** Lets each caller ask for one item, and packs the items into calls. It runs on the injected clock. */
export function createBatcher<Item, Result>(options: BatcherOptions<Item, Result>): Batcher<Item, Result> {
  const { clock, maxItems, maxBytes = Infinity, maxConcurrent, lingerMs = 0, run } = options;
  const queue: Batch<Item, Result>[] = [];
  let inFlight = 0;

  const finished = (): void => {
    inFlight--;
    dispatch();
  };

  const dispatch = (): void => {
    while (inFlight < maxConcurrent && queue[0]?.due) {
      const batch = queue.shift() as Batch<Item, Result>;
      inFlight++;
      batch.start((async () => run(batch.items))());
      batch.results.then(finished, finished);
    }
  };

  const release = (batch: Batch<Item, Result> | undefined): void => {
    if (!batch) return;
    batch.cancelLinger?.();
    batch.due = true;
    dispatch();
  };

  const open = (): Batch<Item, Result> => {
    let start!: Batch<Item, Result>['start'];
    const results = new Promise<readonly Result[]>((resolve) => {
      start = resolve;
    });
    const batch: Batch<Item, Result> = { items: [], results, start, bytes: 0, due: false };
    batch.cancelLinger = clock.after(lingerMs, () => release(batch));
    queue.push(batch);
    return batch;
  };

  return {
    add(item, bytes = 0) {
      let batch = queue.at(-1);
      if (!batch || batch.items.length >= maxItems || batch.bytes + bytes > maxBytes) {
        release(batch);
        batch = open();
      }
      const index = batch.items.push(item) - 1;
      batch.bytes += bytes;
      if (batch.items.length >= maxItems) release(batch);
      return batch.results.then((results) => results[index] as Result);
    },
    flush: () => release(queue.at(-1)),
  };
}
