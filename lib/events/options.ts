import { OutboxError, type OutboxErrorCode } from './errors.ts';

/** Refuses what is not an object, and any option but the named ones: a misspelt one would be ignored in silence. */
export function assertOptions(
  owner: string,
  options: unknown,
  names: readonly string[],
  code: OutboxErrorCode = 'INVALID_CONFIG',
): void {
  if (options === undefined) return;
  const known = `It takes ${names.join(', ')}.`;
  if (typeof options !== 'object' || options === null || Array.isArray(options) || options instanceof Date) {
    throw new OutboxError(code, `${owner} needs its options in an object. ${known}`);
  }
  const [unknown] = strangers(options, names);
  if (unknown !== undefined) throw new OutboxError(code, `${owner} has no option ${JSON.stringify(unknown)}. ${known}`);
}

/** For an object that its user may share with other code: refuses only a name that looks like an option it lacks. */
export function assertSpelling(
  owner: string,
  options: object,
  names: readonly string[],
  code: OutboxErrorCode = 'INVALID_CONFIG',
): void {
  for (const unknown of strangers(options, names)) {
    const meant = names.find((name) => !(name in options) && isAlike(letters(unknown), letters(name)));
    if (meant) throw new OutboxError(code, `${owner} has no option ${JSON.stringify(unknown)}. Did you mean ${meant}?`);
  }
}

export function assertFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw new OutboxError('INVALID_CONFIG', `${what} must be a function.`);
}

function strangers(options: object, names: readonly string[]): string[] {
  return Object.entries(options).flatMap(([name, value]) => (value === undefined || names.includes(name) ? [] : name));
}

function letters(name: string): string {
  return name.toLowerCase().replace(/[^a-z\d]/g, '');
}

/** One begins or ends the other, or they differ in one short stretch, as by a slip of the hand or another unit. */
function isAlike(given: string, name: string): boolean {
  const [short, long] = given.length < name.length ? [given, name] : [name, given];
  // A word as common as `name` says too little.
  if (given.length >= 5 && (long.startsWith(short) || long.endsWith(short))) return true;
  let start = 0;
  while (start < short.length && short[start] === long[start]) start++;
  let end = 0;
  while (start + end < short.length && short.at(-1 - end) === long.at(-1 - end)) end++;
  return long.length - start - end <= Math.max(2, long.length / 3) && start + end > 0;
}
