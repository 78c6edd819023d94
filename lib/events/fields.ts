import { isPlainObject } from './plain-copy.ts';

export type Path = readonly (string | number)[];

/** A value that holds no others, and where it is. */
export interface Leaf {
  readonly path: Path;
  readonly value: unknown;
}

export function isContainer(value: unknown): value is Record<string, unknown> {
  return Array.isArray(value) || isPlainObject(value);
}

/** A set or a map counts as a list. */
export function* leavesOf(value: unknown, path: Path = []): Generator<Leaf> {
  if (Array.isArray(value) || value instanceof Set || value instanceof Map) {
    for (const [index, item] of [...value].entries()) yield* leavesOf(item, [...path, index]);
  } else if (isPlainObject(value)) {
    for (const [name, item] of Object.entries(value)) yield* leavesOf(item, [...path, name]);
  } else yield { path, value };
}

export function valuesIn(value: unknown): Set<unknown> {
  return new Set(Array.from(leavesOf(value), (leaf) => leaf.value));
}

export function valueAt(value: unknown, path: Path): unknown {
  return path.reduce(
    (inner, name) => (isContainer(inner) && Object.hasOwn(inner, name) ? inner[name] : undefined),
    value,
  );
}

/** A copy in which the field is changed, or left out for `undefined`. An index in the path stands for every item. */
export function withField(value: unknown, [name, ...rest]: Path, change: (old: unknown) => unknown): unknown {
  if (name === undefined) return change(value);
  if (typeof name === 'number')
    return Array.isArray(value) ? value.map((item) => withField(item, rest, change)) : value;
  if (!isPlainObject(value) || !Object.hasOwn(value, name)) return value;
  const changed = { ...value, [name]: withField(value[name], rest, change) };
  return Object.fromEntries(Object.entries(changed).filter(([, item]) => item !== undefined));
}
