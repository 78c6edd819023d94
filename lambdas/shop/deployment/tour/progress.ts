/** How the tour says what it does, and is stopped. */
export interface Progress {
  readonly report: (text: string) => void;
  readonly signal: AbortSignal;
}

/** The shop did not do what the tour expected. The message is all that the user needs. */
export class TourError extends Error {
  override readonly name = 'TourError';
}
