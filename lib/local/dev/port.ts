import { InvalidArgumentError } from 'commander';

/** LocalStack's, which many tools assume. */
export const USUAL_PORT = 4566;

export function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Give a number from 0 (any free port) to 65535.');
}
