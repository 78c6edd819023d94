import { type FormOf, isNever, meantBy, type Shape } from '../shape/shape.ts';
import { literal, propertyName, record } from './literals.ts';
import type { Names } from './names.ts';

/** Writes TypeScript types where none can be inferred: for Avro, and for schemas that contain themselves. */
export class TypeWriter {
  readonly declarations: string[] = [];
  readonly #names: Names;
  readonly #declared = new Map<Shape, string>();
  readonly #isDeclaredApart: (shape: Shape) => boolean;
  readonly #isInput: boolean;

  /** With `isInput`, an Avro field that has a default may be left out. */
  constructor(names: Names, isDeclaredApart: (shape: Shape) => boolean, isInput = false) {
    this.#names = names;
    this.#isDeclaredApart = isDeclaredApart;
    this.#isInput = isInput;
  }

  write(shape: Shape): string {
    if (!this.#isDeclaredApart(shape)) return this.#expand(shape);
    const known = this.#declared.get(shape);
    if (known) return known;
    const name = this.#names.take(shape.name ?? shape.place.key, this.#isInput ? 'Input' : 'Data');
    this.#declared.set(shape, name);
    const type = this.#expand(shape);
    this.declarations.push(`export type ${name} = ${type};`);
    return name;
  }

  #expand(shape: Shape): string {
    const { form } = shape;
    if (meantBy(shape) !== shape) return this.write(meantBy(shape));
    switch (form.kind) {
      case 'any':
        return 'unknown';
      case 'bytes':
        return 'Uint8Array';
      case 'values':
        return typeof form.values[0] === 'boolean' && form.values[1] === !form.values[0] && form.values.length === 2
          ? 'boolean'
          : form.values.map(literal).join(' | ') || 'never';
      case 'union':
        return this.#union(form);
      case 'array':
        return this.#array(form);
      case 'object':
        return this.#object(form);
      default:
        return form.kind;
    }
  }

  #union({ members, wrapperKeys }: FormOf<'union'>): string {
    const types = members.map((member, index) => {
      const key = wrapperKeys?.[index];
      return key === undefined || key === 'null'
        ? this.write(member)
        : record([`${propertyName(key)}: ${this.write(member)}`], ';');
    });
    return types.join(' | ') || 'never';
  }

  #array({ leading, rest, size }: FormOf<'array'>): string {
    const others = `Array<${this.write(rest)}>`;
    if (leading.length === 0) return others;
    const items = leading.map((item, index) =>
      index < size.min ? this.write(item) : `(${this.write(item)} | undefined)?`,
    );
    return `[${[...items, ...(isNever(rest) ? [] : [`...${others}`])].join(', ')}]`;
  }

  #object({ fields, rest }: FormOf<'object'>): string {
    const members = [...fields].map(([name, { shape, isRequired, hasDefault }]) => {
      const isOptional = !isRequired || (this.#isInput && hasDefault);
      return `${propertyName(name)}${isOptional ? '?' : ''}: ${this.write(shape)}${isOptional ? ' | undefined' : ''}`;
    });
    if (members.length === 0) return `{ [key: string]: ${rest ? this.write(rest) : 'unknown'} }`;
    return record(rest && !isNever(rest) ? [...members, '[key: string]: unknown'] : members, ';');
  }
}
