import { isAttributeText } from '../../events/context.ts';
import { assertDefinition, type EventDefinition } from '../../events/definition.ts';
import { OutboxError } from '../../events/errors.ts';
import { MAX_ID_LENGTH } from '../../events/limits.ts';
import { assertFunction } from '../../events/options.ts';
import { lengthOf } from '../../write/delivery-time.ts';
import { MAX_TIMER_MS, MIN_TIMER_MS } from '../limits.ts';
import type { Correlation } from './blueprint.ts';

/** `owner` opens the message, as in `Saga shop.gift, step reserve`. */
export function refuse(owner: string, problem: string): never {
  throw new OutboxError('INVALID_CONFIG', `${owner}: ${problem}`);
}

export function timerLength(owner: string, option: string, delay: unknown): number {
  const lengthMs = lengthOf(delay);
  if (lengthMs >= MIN_TIMER_MS && lengthMs <= MAX_TIMER_MS) return lengthMs;
  return refuse(owner, `\`${option}\` must be from a second to a year, as in { minutes: 5 }.`);
}

/** A fixed length is checked at once, and one that depends on the state when it is needed. */
export function timerOf(owner: string, option: string, given: unknown): (state: unknown) => number {
  if (typeof given === 'function') return (state) => timerLength(owner, option, given(state));
  const lengthMs = timerLength(owner, option, given);
  return () => lengthMs;
}

/** A definition that is `undefined` in a list comes from a circular import, and must not pass for none. */
export function eventsOf(owner: string, options: object, option: string): EventDefinition[] {
  if (!(option in options)) return [];
  const events = [(options as Record<string, unknown>)[option]].flat() as EventDefinition[];
  if (events.some((event) => typeof event !== 'object' || event === null)) {
    refuse(owner, `\`${option}\` needs what defineEvent returned. If it is undefined, look for a circular import.`);
  }
  for (const event of events) assertDefinition(event);
  return events;
}

export function assertFunctions(owner: string, options: object, names: readonly string[]): void {
  for (const [name, value] of Object.entries(options)) {
    if (names.includes(name) && value !== undefined) assertFunction(`${owner}: \`${name}\``, value);
  }
}

export function isInstanceId(id: unknown): id is string {
  return isAttributeText(id) && id.length <= MAX_ID_LENGTH;
}

export const ID_RULE = `a string of 1 to ${MAX_ID_LENGTH} characters, with no control characters`;

/** Only the user's own function can say that an event is for no instance. A missing field is an error. */
export function correlationOf(owner: string, own: Correlation | undefined, field: string | undefined): Correlation {
  if (!own && field === undefined) refuse(owner, 'give it `id`, or give the saga `correlateBy`.');
  return (event) => {
    const id = own ? own(event) : (event.data as Record<string, unknown> | null)?.[field as string];
    if (isInstanceId(id) || (own && id === undefined)) return id;
    const place = own ? 'what `id` gave' : `data.${field}`;
    throw new OutboxError('INVALID_EVENT', `${owner}: for event ${event.type}, ${place} must be ${ID_RULE}.`);
  };
}
