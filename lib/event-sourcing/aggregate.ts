import type { EventDefinition } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import { assertFunction } from '../events/options.ts';
import { backoffMs, sleep } from '../runtime/clock.ts';
import { type Outbox, writerOf } from '../write/outbox.ts';
import type { Transaction } from '../write/transaction.ts';
import type { TransactionOptions } from '../write/writer.ts';
import { type Loaded, load } from './load.ts';
import { type AggregateOptions, toModel } from './options.ts';

export interface Aggregate<State> {
  /** The key's state as it stands. */
  load(key: string): Promise<Loaded<State>>;
  /** The key's state, for a transaction that is open already. It then commits only if the key has no further event. */
  loadIn(tx: Transaction, key: string): Promise<State>;
  /**
   * Loads the state, runs the decision, and commits what that adds to `tx`. If another writer got in first, it all runs
   * again, so the decision should have no other effects.
   */
  decide<Result>(
    key: string,
    decision: (state: State, tx: Transaction) => Result | Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result>;
}

/** Declares a kind of state that is made of a key's events, and is stored nowhere else. */
export function defineAggregate<State, Definition extends EventDefinition>(
  outbox: Outbox,
  options: AggregateOptions<State, Definition>,
): Aggregate<State> {
  const writer = writerOf(outbox);
  const model = toModel(options as unknown as AggregateOptions<State, EventDefinition>);

  const loadIn: Aggregate<State>['loadIn'] = async (tx, key) => {
    const { state, sequence } = await load(writer.connect(), model, key);
    tx.expectSequence(key, sequence);
    return state;
  };

  return {
    load: async (key) => load(writer.connect(), model, key),
    loadIn,

    async decide(key, decision, transactionOptions) {
      assertFunction('A decision', decision);
      const { clock } = writer.connect();
      const giveUpAt = clock.now() + model.retryForMs;
      for (let tries = 1; ; tries++) {
        try {
          return await outbox.transaction(async (tx) => decision(await loadIn(tx, key), tx), transactionOptions);
        } catch (error) {
          const lostRace = error instanceof OutboxError && error.code === 'SEQUENCE_CONFLICT';
          if (!lostRace || clock.now() >= giveUpAt) throw error;
        }
        await sleep(clock, backoffMs(clock, tries, 10, 320));
      }
    },
  };
}
