import { isDeepStrictEqual } from 'node:util';
import type { EventDefinition } from './definition.ts';
import { describeError, OutboxError } from './errors.ts';
import { atLaterTime } from './other-time.ts';
import { formatPath, isPlainObject, plainCopy } from './plain-copy.ts';
import { validateData } from './validate.ts';

/** This far ahead, every part of a date is different. */
const MUCH_LATER_MS = 400 * 86_400_000 + 3_661_001;
/** For a schema with a rule, such as "must lie ahead", that refuses the data by then. */
const SOON_MS = 1001;

/** A JSON value, or the bytes of the definition's encoding. */
export type Travelling = { readonly json: unknown } | { readonly bytes: Uint8Array };

export function copierFor({ type, encoding }: EventDefinition): (value: unknown, beyondJson?: boolean) => unknown {
  return (value, beyondJson = encoding !== undefined) =>
    plainCopy(value, { owner: `Event ${type}`, root: 'data', beyondJson });
}

/**
 * What travels for one form of the data. Throws unless a consumer would make the expected value of it. A schema that
 * makes values of its own may take them from the clock, so with `alsoLater` the consumer is tried at a later time too.
 */
export async function travel(
  definition: EventDefinition,
  form: unknown,
  expected: unknown,
  alsoLater: boolean,
): Promise<Travelling> {
  const { type, encoding, version = 1 } = definition;
  const copy = copierFor(definition);
  let bytes: Uint8Array | undefined;
  const difference = async (): Promise<PropertyKey[] | undefined> => {
    const arrived = await validateData(definition, bytes ? encoding?.decode(bytes, version) : copy(form));
    return firstDifference(expected, copy(arrived, true));
  };

  let changed: PropertyKey[] | undefined;
  try {
    bytes = encoding?.encode(form);
    changed = await difference();
  } catch (cause) {
    const path = cause instanceof OutboxError ? cause.path : 'data';
    const message = `Event ${type}: a consumer could not read ${path} back. ${describeError(cause)}`;
    throw new OutboxError('INVALID_DATA', message, { path, cause });
  }
  if (alsoLater) {
    changed ??= await atLaterTime(MUCH_LATER_MS, difference)
      .catch(() => atLaterTime(SOON_MS, difference))
      .catch(() => undefined);
  }
  if (changed) throw wouldChange(type, formatPath('data', changed));
  return bytes ? { bytes } : { json: form };
}

function wouldChange(type: string, path: string): OutboxError {
  const remedy =
    'Make the schema, and the encoding if there is one, give the same value each time. Pass a time or an id in the data.';
  return new OutboxError('INVALID_DATA', `Event ${type}: ${path} would reach a consumer changed. ${remedy}`, { path });
}

function firstDifference(left: unknown, right: unknown): PropertyKey[] | undefined {
  if (isDeepStrictEqual(left, right)) return undefined;
  const bothArrays = Array.isArray(left) && Array.isArray(right);
  if (!bothArrays && !(isPlainObject(left) && isPlainObject(right))) return [];
  const [a, b] = [left, right] as [Record<string, unknown>, Record<string, unknown>];
  const name = Object.keys({ ...a, ...b }).find((each) => !isDeepStrictEqual(a[each], b[each]));
  return name === undefined ? [] : [bothArrays ? Number(name) : name, ...(firstDifference(a[name], b[name]) ?? [])];
}
