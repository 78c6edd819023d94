import { propertyAccess } from '../generate/literals.ts';
import type { FormOf, Shape } from '../shape/shape.ts';
import { quote } from '../source/place.ts';
import { breaking, type Finding, harmless, under } from './finding.ts';

/**
 * Finds where a reader with the earlier schema would fail on the later one's bytes, or misread them. The bytes hold no
 * names and travel without their schema, so Avro's rules of resolution do not help: a field, a symbol or a member of a
 * union is known by its position alone.
 */
export function compareAvro(before: Shape, after: Shape, seen = new Set<Shape>()): Finding[] {
  const [was, now] = [before.form, after.form];
  const inner = (a: Shape, b: Shape): Finding[] => compareAvro(a, b, seen);
  if (before.avroType !== after.avroType) {
    const message = `was the Avro type (${before.avroType}), and is now (${after.avroType})`;
    // The two are written alike.
    return [before.avroType === 'long' && after.avroType === 'int' ? harmless(message) : breaking(message)];
  }
  // A name stands for one type in each schema, so its first use is enough.
  if (seen.has(before)) return [];
  seen.add(before);
  if (was.kind === 'values' && now.kind === 'values') {
    const index = now.values.findIndex((value, at) => was.values[at] !== value);
    const problem = index < was.values.length ? `would be read as ${quote(was.values[index])}` : 'is not known';
    return index < 0 ? [] : [breaking(`can now be ${quote(now.values[index])}, which ${problem}`)];
  }
  if (was.kind === 'union' && now.kind === 'union') {
    return now.members.flatMap((member, index) => {
      const twin = was.members[index];
      return twin ? inner(twin, member) : breaking(`can now be of the Avro type (${member.avroType})`);
    });
  }
  if (was.kind === 'array' && now.kind === 'array') return under('[]', inner(was.rest, now.rest));
  if (was.kind !== 'object' || now.kind !== 'object') return [];
  return was.rest && now.rest ? under('.*', inner(was.rest, now.rest)) : compareRecords(was, now, inner);
}

function compareRecords(
  was: FormOf<'object'>,
  now: FormOf<'object'>,
  inner: (a: Shape, b: Shape) => Finding[],
): Finding[] {
  const [oldOrder, newOrder] = [
    [...was.fields.keys()].filter((name) => now.fields.has(name)),
    [...now.fields.keys()].filter((name) => was.fields.has(name)),
  ];
  const moved = new Set(oldOrder.filter((name, index) => newOrder[index] !== name));
  return [...new Set([...was.fields.keys(), ...now.fields.keys()])].flatMap((name) => {
    const [before, after] = [was.fields.get(name), now.fields.get(name)];
    const change = !before ? 'was added' : !after ? 'was removed' : moved.has(name) && 'has moved';
    return under(propertyAccess(name), [
      ...(change ? [breaking(`${change}, which lays the Avro bytes out differently`)] : []),
      ...(before && after ? inner(before.shape, after.shape) : []),
    ]);
  });
}
