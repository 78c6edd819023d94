import { ENDLESS } from '../source/references.ts';
import { childrenOf, type Form, operandsOf, type Shape } from './shape.ts';

const sound = new WeakSet<Shape>();

/** Refuses recursion that never ends: a check that leads back to itself, or a record that must contain itself. */
export function assertFinite(roots: readonly Shape[]): void {
  const shapes = new Set(roots.filter((shape) => !sound.has(shape)));
  for (const shape of shapes) for (const child of childrenOf(shape)) if (!sound.has(child)) shapes.add(child);
  firstStuck(shapes, (shape, ends) => checksOfSameValue(shape).every(ends))?.place.fail(ENDLESS);
  firstStuck(shapes, ({ form }, ends) => canEnd(form, ends))?.place.fail(
    'this must contain itself endlessly, so no data can match. Make the recursive part optional.',
  );
  for (const shape of shapes) sound.add(shape);
}

type Ends = (shape: Shape) => boolean;

function firstStuck(shapes: ReadonlySet<Shape>, test: (shape: Shape, ends: Ends) => boolean): Shape | undefined {
  const open = new Set([...shapes].reverse());
  const ends: Ends = (shape) => !open.has(shape);
  for (let size = -1; size !== open.size; ) {
    size = open.size;
    for (const shape of open) if (test(shape, ends)) open.delete(shape);
  }
  return [...open].pop();
}

function checksOfSameValue({ form, rules }: Shape): readonly Shape[] {
  if (form.kind === 'union') return form.members;
  return rules.filter(({ kind }) => kind !== 'contains' && kind !== 'fields').flatMap(operandsOf);
}

function canEnd(form: Form, ends: Ends): boolean {
  if (form.kind === 'union') return form.members.length === 0 || form.members.some(ends);
  if (form.kind === 'object') return [...form.fields.values()].every((field) => !field.isRequired || ends(field.shape));
  return form.kind !== 'array' || [...form.leading, form.rest].slice(0, form.size.min).every(ends);
}
