import type { Place } from './place.ts';

/** A document is past a limit. Reading stops there, where another mistake would only cost its own message. */
export class LimitError extends Error {}

/** Counts something that references can multiply, and refuses once there is too much of it. */
export class Budget {
  readonly #problem: string;
  #left: number;

  constructor(limit: number, problem: string) {
    this.#left = limit;
    this.#problem = problem;
  }

  spend(amount: number, place: Place): void {
    this.#left -= amount;
    if (this.#left < 0) throw new LimitError(place.remark(this.#problem));
  }
}
