export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** The line of each member of a parsed map or list. */
export const memberLines = new WeakMap<object, Map<string, number>>();

/** A value in a document, which knows where it is, so that every error can say so. */
export class Place {
  readonly value: Json | undefined;
  readonly file: string;
  readonly pointer: string;
  readonly line: number;
  /** The last step of the pointer. */
  readonly key: string;

  constructor(value: Json | undefined, file: string, pointer = '#', line = 1, key = '') {
    this.value = value;
    this.file = file;
    this.pointer = pointer;
    this.line = line;
    this.key = key;
  }

  get id(): string {
    return this.file + this.pointer;
  }

  get exists(): boolean {
    return this.value !== undefined;
  }

  get isMap(): boolean {
    return typeof this.value === 'object' && this.value !== null && !Array.isArray(this.value);
  }

  at(key: string): Place {
    const parent = typeof this.value === 'object' ? (this.value as Record<string, Json> | null) : null;
    const value = parent && Object.prototype.propertyIsEnumerable.call(parent, key) ? parent[key] : undefined;
    const line = (parent && memberLines.get(parent)?.get(key)) ?? this.line;
    const step = key.replaceAll('~', '~0').replaceAll('/', '~1');
    return new Place(value, this.file, `${this.pointer}/${step}`, line, key);
  }

  /** The members of a map. One that is absent or left blank has none. */
  members(): Place[] {
    if (this.value === undefined || this.value === null) return [];
    if (!this.isMap) this.fail('expected a map of names to values.');
    return Object.keys(this.value).map((key) => this.at(key));
  }

  items(): Place[] {
    if (this.value === undefined || this.value === null) return [];
    if (!Array.isArray(this.value)) this.fail('expected a list.');
    return this.value.map((_, index) => this.at(String(index)));
  }

  text(): string | undefined {
    if (this.value === undefined || this.value === null) return undefined;
    if (typeof this.value === 'object') this.fail('expected text.');
    return String(this.value);
  }

  number(): number | undefined {
    if (this.value === undefined || (typeof this.value === 'number' && Number.isFinite(this.value))) return this.value;
    return this.fail('expected a number, without quotes.');
  }

  count(): number | undefined {
    const count = this.number();
    if (count !== undefined && !(Number.isInteger(count) && count >= 0)) this.fail('expected a whole number from 0.');
    return count;
  }

  flag(): boolean {
    if (this.value !== undefined && typeof this.value !== 'boolean') this.fail('expected true or false.');
    return this.value === true;
  }

  fail(problem: string): never {
    throw new Error(this.remark(problem));
  }

  /** A line for a warning or an error. */
  remark(text: string): string {
    const pointer =
      this.pointer.length > 200 ? `${this.pointer.slice(0, 120)}…${this.pointer.slice(-60)}` : this.pointer;
    return `${this.file}:${this.line}: at ${pointer}: ${text}`;
  }
}

/** A document's value as a message shows it. */
export function quote(value: unknown): string {
  const text = JSON.stringify(value) ?? 'nothing';
  return text.length > 80 ? `${text.slice(0, 80)}…` : text;
}
