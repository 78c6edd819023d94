import type { ContractEvent } from '../document/events.ts';
import { isJson } from '../document/payload.ts';
import { partsOf, reachableFrom, type Shape } from '../shape/shape.ts';
import { type Place, quote } from '../source/place.ts';
import { mayBeRounded } from './zod-scalars.ts';

/** Where generated code may not do what the document's author expects. */
export function warningsOn(events: readonly ContractEvent[]): string[] {
  // A rule's own schemas give no value its type.
  const shapes = [
    ...reachableFrom(
      events.flatMap(({ data }) => data ?? []),
      ({ form }) => partsOf(form),
    ),
  ];
  const where = (test: (shape: Shape) => boolean): Place[] => shapes.filter(test).map(({ place }) => place);
  return [
    ...events
      .filter(({ isTypeMadeUp }) => isTypeMadeUp)
      .map(({ place, type }) =>
        place.remark(
          `this message has no usable \`name\`, so its event type is ${quote(type)}. If its producer sends another, give that as its \`name\`.`,
        ),
      ),
    ...once(
      where(({ form }) => mayBeRounded(form)),
      'JavaScript rounds a whole number from 2^53 on, so the definition cannot carry one. If such numbers occur, have them sent as text.',
    ),
    ...once(
      where(({ form }) => form.kind === 'union' && form.isUntyped === true),
      'this schema has no `type`, so it allows values of every other type too. The definition accepts them, but its TypeScript type leaves them out. Add the `type`.',
    ),
    ...once(
      events
        .filter(({ avro, envelope, contentType }) => avro && !envelope && isJson(contentType.text() ?? ''))
        .map(({ place }) => place),
      "the content type is JSON and the schema is Avro. The definition uses Avro's binary encoding, not its JSON one.",
    ),
  ];
}

function once(places: readonly Place[], text: string): string[] {
  const others = new Set(places.map(({ id }) => id)).size - 1;
  return places[0] ? [places[0].remark(others > 0 ? `${text} The same holds in ${others} more.` : text)] : [];
}
