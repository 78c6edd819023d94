import { type FormOf, isNever, reachableFrom, type Shape, type Size } from '../shape/shape.ts';
import { list, propertyName, record } from './literals.ts';
import type { Meta, Output } from './output.ts';
import { sizeCode } from './zod-scalars.ts';

export function arrayCode({ leading, rest, size, isUnique }: FormOf<'array'>, meta: Meta, output: Output): string {
  let code: string;
  if (leading.length === 0) code = `z.array(${output.write(rest)})${sizeCode(size)}`;
  else {
    const items = leading.map((item, index) => memberCode(item, index < size.min, output));
    const max = isNever(rest) && size.max === leading.length ? Infinity : size.max;
    code = `z.tuple(${list(items)}${isNever(rest) ? '' : `, ${output.write(rest)}`})`;
    code += countCode({ min: size.min > leading.length ? size.min : 0, max }, 'value', 'Items', meta);
  }
  if (!isUnique) return code;
  meta.uniqueItems = true;
  return `${code}.refine(${output.use('hasNoRepeats')}, 'Expected no repeated items')`;
}

export function objectCode(form: FormOf<'object'>, { place }: Shape, meta: Meta, output: Output): string {
  const { fields, rest, keys, size } = form;
  const isClosed = rest !== undefined && isNever(rest);
  const isRecord = fields.size === 0 && !isClosed;
  // Given a list of keys, z.record would demand them all.
  const recordKeys = isRecord && keys?.form.kind === 'string' ? keys : undefined;
  const checks =
    countCode(size, 'Object.keys(value)', 'Properties', meta) +
    (keys && !recordKeys
      ? `.refine(${output.use('keysFit')}(${output.write(keys)}), 'Expected keys that fit \`propertyNames\`')`
      : '');
  if (isRecord) {
    return `z.record(${recordKeys ? output.write(recordKeys) : 'z.string()'}, ${rest ? output.write(rest) : 'z.unknown()'})${checks}`;
  }
  const members = [...fields].map(([name, { shape, isRequired }]) => {
    if (name === '__proto__' || (name in Object.prototype && (!isRequired || takesAnything(shape)))) {
      place
        .at('properties')
        .at(name)
        .fail(`every JavaScript object inherits ${name}, so zod cannot tell whether it is there. Rename the field.`);
    }
    return `${propertyName(name)}: ${memberCode(shape, isRequired, output)}`;
  });
  const body = record(members);
  if (isClosed) return `z.strictObject(${body})${checks}`;
  if (rest && (rest.form.kind !== 'any' || rest.rules.length > 0))
    return `z.object(${body}).catchall(${output.write(rest)})${checks}`;
  return `${rest ? 'z.looseObject' : output.use('openObject')}(${body})${checks}`;
}

function memberCode(shape: Shape, isRequired: boolean, output: Output): string {
  if (!isRequired) return `${output.write(shape)}.optional()`;
  // z.unknown() takes a missing member for one that is undefined.
  return output.write(shape) + (takesAnything(shape) ? '.nonoptional()' : '');
}

function takesAnything(shape: Shape): boolean {
  const options = reachableFrom([shape], ({ form }) => (form.kind === 'union' ? form.members : []));
  return [...options].some(({ form }) => form.kind === 'any');
}

function countCode({ min, max }: Size, counted: string, unit: 'Items' | 'Properties', meta: Meta): string {
  const check = (keyword: string, operator: string, words: string, limit: number): string => {
    meta[`${keyword}${unit}`] = limit;
    return `.refine((value) => ${counted}.length ${operator} ${limit}, 'Expected ${words} ${limit} ${unit.toLowerCase()}')`;
  };
  return (
    (min > 0 ? check('min', '>=', 'at least', min) : '') + (max < Infinity ? check('max', '<=', 'at most', max) : '')
  );
}
