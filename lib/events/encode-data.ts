import { isDeepStrictEqual } from 'node:util';
import type { EventDefinition } from './definition.ts';
import { valuesIn } from './fields.ts';
import { blend, fieldsRead, withoutDropped } from './input-forms.ts';
import { copierFor, type Travelling, travel } from './round-trip.ts';
import { validateData } from './validate.ts';

export interface EncodedData {
  /** The schema's output: what a handler will see. */
  readonly value: unknown;
  readonly wire: Travelling;
}

type Attempt<T> = { readonly value: T; readonly error?: undefined } | { readonly error: Error };

function attempt<T>(work: () => T): Attempt<T> {
  try {
    return { value: work() };
  } catch (error) {
    return { error: error as Error };
  }
}

/**
 * Validates the data and finds a form of it from which a consumer, who runs the schema again, gets the same value.
 * That is the schema's output where possible, since it has defaults filled in and unknown fields removed. A schema
 * that transforms (a string into a Date, say) needs its input. The data is copied before the first `await`.
 */
export async function encodeData(definition: EventDefinition, data: unknown): Promise<EncodedData> {
  const { type, encoding } = definition;
  const copy = copierFor(definition);

  // What JSON cannot hold is no fault yet: the schema may drop it.
  const input = attempt(() => copy(data));
  const value = await validateData(definition, input.error ? copy(data, true) : input.value);
  const output = attempt(() => copy(value));
  if (!encoding && !input.error && !output.error && isDeepStrictEqual(input.value, output.value)) {
    return { value, wire: { json: output.value } };
  }

  const expected = copy(value, true);
  const given = valuesIn(input.error ? undefined : input.value);
  const madeValues = [...valuesIn(expected)].some((each) => !given.has(each));
  const problems: Error[] = [];
  const send = async (form: unknown): Promise<Travelling | undefined> => {
    try {
      return await travel(definition, copy(form), expected, madeValues);
    } catch (error) {
      problems.push(error as Error);
      return undefined;
    }
  };
  const sendInput = async (whole: unknown): Promise<Travelling | undefined> => {
    const read = await fieldsRead(definition, whole).catch(() => whole);
    for (const form of [blend(read, expected), read, whole]) {
      if (!(await send(form))) continue;
      return send(await withoutDropped(type, form, expected, async (other) => (await send(other)) !== undefined));
    }
    return undefined;
  };

  let wire = output.error ? undefined : await send(output.value);
  if (!input.error) wire ??= await sendInput(input.value);
  if (wire) return { value, wire };
  throw input.error ?? (output.error ? problems.at(-1) : problems[0]);
}
