const BRAND = Symbol.for('dynamodb-outbox.permanent-error');

/** Thrown by a handler for an event that no retry would help. It goes to the fallback, or the dead-letter queue, at once. */
export class PermanentError extends Error {
  override name = 'PermanentError';

  constructor(message: string, options?: { readonly cause?: unknown }) {
    super(message, options);
    Object.defineProperty(this, BRAND, { value: true });
  }
}

/** True for those of the ESM and of the CommonJS build alike. */
export function isPermanentError(error: unknown): boolean {
  return typeof error === 'object' && error !== null && BRAND in error;
}
