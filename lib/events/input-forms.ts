// A schema that transforms cannot read its own output, so its input must travel. That may hold what the schema drops.
import type { EventDefinition } from './definition.ts';
import { OutboxError } from './errors.ts';
import { isContainer, leavesOf, type Path, valueAt, valuesIn, withField } from './fields.ts';
import { formatPath, isPlainObject } from './plain-copy.ts';
import { validateData } from './validate.ts';

/** Each costs a run or two of the schema. */
const MAX_FIELDS_TRIED = 200;

/** The output, with the input's value wherever the schema made something of another type. A date with none goes as text. */
export function blend(input: unknown, output: unknown): unknown {
  if (Array.isArray(output) && (input === undefined || Array.isArray(input))) {
    return output.map((item, index) => blend(input?.[index], item));
  }
  if (isPlainObject(output) && (input === undefined || isPlainObject(input))) {
    const entries = Object.entries(output).map(([name, item]) => [name, blend(valueAt(input, [name]), item)]);
    return Object.fromEntries(entries);
  }
  if (input === undefined) return output instanceof Date ? output.toJSON() : output;
  return typeof input === typeof output && typeof output !== 'object' ? output : input;
}

/** The input without the fields that the schema never looks at. */
export async function fieldsRead(definition: EventDefinition, input: unknown): Promise<unknown> {
  const read = new Map<unknown, Set<PropertyKey>>();
  const watch = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(watch);
    if (!isPlainObject(value)) return value;
    const names = new Set<PropertyKey>();
    read.set(value, names);
    const copy = Object.fromEntries(Object.entries(value).map(([name, item]) => [name, watch(item)]));
    return new Proxy(copy, { get: (target, name) => names.add(name) && Reflect.get(target, name) });
  };
  const keep = (value: unknown): unknown => {
    if (!isContainer(value)) return value;
    if (Array.isArray(value)) return value.map(keep);
    const kept = Object.entries(value).filter(([name]) => read.get(value)?.has(name));
    return Object.fromEntries(kept.map(([name, item]) => [name, keep(item)]));
  };
  // What the schema passes on unread is read here, as part of its output.
  valuesIn(await validateData(definition, watch(input)));
  return keep(input);
}

/**
 * The form without the fields that make no difference to the output. Refuses a field that the schema demands and then
 * drops. Where the output has values of the schema's own making, any field may be behind them, so none is refused.
 */
export async function withoutDropped(
  type: string,
  form: unknown,
  output: unknown,
  givesOutput: (other: unknown) => Promise<boolean>,
): Promise<unknown> {
  const given = valuesIn(form);
  const makesValues = [...leavesOf(output)].some(
    ({ path, value }) => value !== undefined && !given.has(value) && valueAt(form, path) === undefined,
  );
  let lean = form;
  for (const path of suspects(type, form, output)) {
    const without = withField(lean, path, () => undefined);
    if (await givesOutput(without)) lean = without;
    else if (!makesValues && isText(valueAt(lean, path)) && (await givesOutput(withField(lean, path, altered)))) {
      throw demandedAndDropped(type, formatPath('data', path));
    }
  }
  return lean;
}

/** The fields of which neither the name nor the value is in the output, outermost first, and once for a whole list. */
function suspects(type: string, form: unknown, output: unknown): Path[] {
  const kept = valuesIn(output);
  const found = new Map<string, Path>();
  for (const { path, value } of leavesOf(form)) {
    for (let length = 1; length <= path.length && !kept.has(value); length++) {
      const field = path.slice(0, length);
      if (typeof field.at(-1) === 'number' || valueAt(output, field) !== undefined) continue;
      found.set(JSON.stringify(field.map((name) => (typeof name === 'number' ? 0 : name))), field);
    }
  }
  if (found.size <= MAX_FIELDS_TRIED) return [...found.values()];
  throw new OutboxError(
    'LIMIT_EXCEEDED',
    `Event ${type}: its schema converts or drops over ${MAX_FIELDS_TRIED} different fields, too many to check that no dropped one is sent. Transform the data before the emit.`,
  );
}

function isText(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'number';
}

/** Another value of the same shape, so that a rule of length or format still passes. */
function altered(value: unknown): unknown {
  if (typeof value === 'number') return value % 2 === 0 ? value + 1 : value - 1;
  if (typeof value !== 'string') return value;
  const next = (found: string): string =>
    ({ 0: '1', a: 'b', A: 'B' })[found] ?? String.fromCharCode(found.charCodeAt(0) - 1);
  return /[a-z\d]/i.test(value) ? value.replace(/[a-z\d]/i, next) : `${value}.`;
}

function demandedAndDropped(type: string, path: string): OutboxError {
  return new OutboxError(
    'INVALID_DATA',
    `Event ${type}: its schema demands ${path} and then drops it, so it would be stored and sent though no handler gets it. Take it out of the schema, or make it optional.`,
    { path },
  );
}
