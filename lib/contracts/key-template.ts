import { meantBy, type Shape } from './shape/shape.ts';

/** Plain text, or the path of a field. */
export type KeyPart = string | readonly string[];

export function parseKeyTemplate(template: string): KeyPart[] {
  return template.split(/\{([^{}]+)\}/).map((part, index) => (index % 2 === 0 ? part : part.split('.')));
}

/** Whether all data of this shape has text or a number at the path. */
export function isKeyField(shape: Shape, path: readonly string[]): boolean {
  const { form } = meantBy(shape);
  const [name, ...rest] = path;
  if (form.kind === 'union') return !form.wrapperKeys && form.members.every((member) => isKeyField(member, path));
  if (name === undefined) {
    return form.kind === 'string' || form.kind === 'number' || (form.kind === 'values' && !form.values.includes(null));
  }
  const field = form.kind === 'object' ? form.fields.get(name) : undefined;
  return field?.isRequired === true && isKeyField(field.shape, rest);
}
