import { childrenOf, type FormOf, reachableFrom, type Shape } from '../shape/shape.ts';
import type { Budget } from '../source/budget.ts';
import type { Json } from '../source/place.ts';
import { FUNCTIONS } from './declarations.ts';
import { list, literal } from './literals.ts';
import type { Names } from './names.ts';
import type { Meta, Output } from './output.ts';
import { TypeWriter } from './types.ts';
import { arrayCode, objectCode } from './zod-containers.ts';
import { ruleCode, uncheckedFormatIn } from './zod-rules.ts';
import { numberCode, stringCode, valuesCode } from './zod-scalars.ts';

/** Writes shapes as zod code. One that is shared or recursive is declared once, ahead of its uses. */
export class ZodWriter {
  readonly #functions = new Set<string>();
  readonly #constants: string[] = [];
  readonly #bytes: Budget;
  readonly #names: Names;
  readonly #types: TypeWriter;
  readonly #uses = new Map<Shape, number>();
  readonly #declared = new Map<Shape, string>();
  readonly #open = new Set<Shape>();
  readonly #recursive = new Set<Shape>();
  readonly #output: Output = {
    write: (shape) => this.write(shape),
    declare: (code) => this.#functions.add(code),
    use: (name) => {
      for (const code of FUNCTIONS[name]) this.#functions.add(code);
      return name;
    },
  };
  /** The length of the code that the shape being written has taken from inner ones. */
  #innerLength = 0;

  constructor(roots: readonly Shape[], names: Names, bytes: Budget) {
    for (const shape of [...roots, ...[...reachableFrom(roots)].flatMap(childrenOf)]) {
      this.#uses.set(shape, (this.#uses.get(shape) ?? 0) + 1);
    }
    this.#names = names;
    this.#bytes = bytes;
    this.#types = new TypeWriter(names, (shape) => this.#isDeclaredApart(shape));
  }

  get declarations(): string[] {
    return [...this.#functions, ...this.#types.declarations, ...this.#constants];
  }

  write(shape: Shape): string {
    const outer = this.#innerLength;
    const code = this.#reference(shape);
    this.#innerLength = outer + code.length;
    return code;
  }

  #reference(shape: Shape): string {
    if (!this.#isDeclaredApart(shape)) return this.#expand(shape);
    const known = this.#declared.get(shape);
    if (known && !this.#open.has(shape)) return known;
    if (known) {
      this.#recursive.add(shape);
      return `z.lazy((): ${this.#annotation(shape)} => ${known})`;
    }
    const name = this.#names.take(shape.name ?? shape.place.key, 'Schema');
    this.#declared.set(shape, name);
    this.#open.add(shape);
    const code = this.#expand(shape);
    this.#open.delete(shape);
    this.#constants.push(
      `export const ${name}${this.#recursive.has(shape) ? `: ${this.#annotation(shape)}` : ''} = ${code};`,
    );
    return name;
  }

  #isDeclaredApart(shape: Shape): boolean {
    return (this.#uses.get(shape) ?? 0) > 1 && (shape.name !== undefined || childrenOf(shape).length > 0);
  }

  #annotation(shape: Shape): string {
    const type = this.#types.write(shape);
    return `z.ZodType<${type}, ${type}>`;
  }

  #expand(shape: Shape): string {
    const { examples, ...meta }: Meta = shape.notes;
    if (Array.isArray(examples)) meta.examples = examples;
    this.#innerLength = 0;
    const checks =
      this.#formCode(shape, meta) + shape.rules.map((rule) => ruleCode(rule, shape, this.#output)).join('');
    const code = checks + metaCode(meta);
    this.#bytes.spend(code.length - this.#innerLength, shape.place);
    return code;
  }

  #formCode(shape: Shape, meta: Meta): string {
    const [{ form }, output] = [shape, this.#output];
    if (form.kind === 'union') return this.#union(form, shape);
    if (form.kind === 'array') return arrayCode(form, meta, output);
    if (form.kind === 'object') return objectCode(form, shape, meta, output);
    if (form.kind === 'values') return valuesCode(form);
    if (form.kind === 'number') return numberCode(form, meta, output);
    return form.kind === 'string' ? stringCode(form, meta, output) : 'z.unknown()';
  }

  #union({ members, rivals, toldApartBy, isUntyped }: FormOf<'union'>, shape: Shape): string {
    const codes = members.map((member) => this.write(member));
    if (isUntyped) return `${this.#output.use('untyped')}(${codes.join(', ')})`;
    if (codes.length < 2) return codes[0] ?? 'z.never()';
    const tag = !rivals || members.some((member) => this.#recursive.has(member)) ? undefined : discriminatorOf(members);
    if (tag !== undefined) return `z.discriminatedUnion(${literal(tag)}, ${list(codes)})`;
    // Where the code cannot see what tells members apart, it would find good data in two of them.
    if (rivals && !toldApartBy && uncheckedFormatIn(shape) === undefined) return `z.xor(${list(codes)})`;
    return codes.length === 2 && codes[1] === 'z.null()' ? `${codes[0]}.nullable()` : `z.union(${list(codes)})`;
  }
}

function metaCode(meta: Meta): string {
  if (Object.keys(meta).join() === 'description') return `.describe(${literal(meta.description as Json)})`;
  return Object.keys(meta).length > 0 ? `.meta(${literal(meta)})` : '';
}

/** A required field whose values tell all the members apart. With one, zod's errors name the field at fault. */
function discriminatorOf(members: readonly Shape[]): string | undefined {
  const fieldsOf = ({ form }: Shape) => (form.kind === 'object' ? form.fields : undefined);
  return [...(fieldsOf(members[0] as Shape)?.keys() ?? [])].find((name) => {
    const values = members.flatMap((member): readonly (string | undefined)[] => {
      const field = fieldsOf(member)?.get(name);
      const form = field?.isRequired ? field.shape.form : undefined;
      return form?.kind === 'values' && form.values.every((value) => typeof value === 'string')
        ? form.values
        : [undefined];
    });
    return !values.includes(undefined) && new Set(values).size === values.length;
  });
}
