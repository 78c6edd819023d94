import type { Place } from '../source/place.ts';
import { ANY_TEXT, type Form, type Shape } from './shape.ts';

const MAX_FLOAT = 3.4028234663852886e38;

const between = (isInteger: boolean, min: number, max: number): Form => ({
  kind: 'number',
  isInteger,
  min: { value: min, isExclusive: false },
  max: { value: max, isExclusive: false },
  multiples: [],
  formats: [],
});

export const PRIMITIVES = new Map<string, Form>([
  ['null', { kind: 'values', values: [null] }],
  ['boolean', { kind: 'values', values: [true, false] }],
  ['int', between(true, -(2 ** 31), 2 ** 31 - 1)],
  ['long', between(true, -(2 ** 63), 2 ** 63)],
  ['float', between(false, -MAX_FLOAT, MAX_FLOAT)],
  ['double', { kind: 'number', isInteger: false, multiples: [], formats: [] }],
  ['string', ANY_TEXT],
  ['bytes', { kind: 'bytes' }],
]);

export function avroShape(place: Place, type: string, form: Form): Shape {
  const details = ['logicalType', 'size', 'precision', 'scale'].filter((key) => place.at(key).exists);
  const avroType = [type, ...details.map((key) => `${key} ${place.at(key).text()}`)].join(', ');
  const description = place.at('doc').text();
  return { form, place, notes: description ? { description } : {}, rules: [], avroType };
}
