import { MAX_SCHEMA_DEPTH, MAX_TERMS } from '../limits.ts';
import { Budget } from '../source/budget.ts';
import type { FactReader } from '../source/facts.ts';
import type { Place } from '../source/place.ts';
import { type References, TOO_LONG } from '../source/references.ts';
import { arrayForm, objectForm, type ReadShape } from './containers.ts';
import { subtypesOf } from './inheritance.ts';
import { ANY_TYPE_KEYWORDS, TYPES } from './keywords.ts';
import { generalRules, listedScalars } from './rules.ts';
import { type Form, isNever, meantBy, NEVER, type Shape } from './shape.ts';
import { factsOf, notesOf, restrictedTypes, typesOf } from './summary.ts';
import { distinct, type Term, TermReader, typesTerm, usesOf } from './terms.ts';
import { scalarForm, valuesForm } from './values.ts';

const TOO_MANY = `the contract expands to more than ${MAX_TERMS} rules. Combine fewer anyOf and oneOf lists.`;

/** Turns JSON Schemas (drafts 4 to 2020-12) into shapes. One schema always gives the same shape object. */
export class JsonSchemaReader {
  readonly terms: TermReader;
  readonly #references: References;
  readonly #facts: FactReader;
  readonly #shapes = new Map<string, Shape>();
  readonly #budget = new Budget(MAX_TERMS, TOO_MANY);
  #depth = 0;

  constructor(references: References, facts: FactReader) {
    this.#references = references;
    this.#facts = facts;
    this.terms = new TermReader(references, facts);
  }

  /** The shape of the values that match all of the schemas. Places that hold nothing are passed over. */
  read(places: readonly Place[], owner: Place): Shape {
    const count = this.#shapes.size;
    try {
      return this.#readerAt(owner)(places);
    } catch (error) {
      // Half-read shapes would allow anything in the next message that uses them.
      for (const id of [...this.#shapes.keys()].slice(count)) this.#shapes.delete(id);
      this.#depth = 0;
      throw error;
    }
  }

  #readerAt(owner: Place): ReadShape {
    return (places, type) =>
      this.#shapeOf(
        [...this.terms.read(places), ...(type ? [typesTerm([type], owner)] : [])],
        places.find(({ exists }) => exists) ?? owner,
      );
  }

  #shapeOf(terms: readonly Term[], fallback: Place): Shape {
    const id = terms.map((term) => term.id).join('\n');
    const known = this.#shapes.get(id);
    if (known) return known;
    const place = terms[0]?.place ?? fallback;
    const [notes, facts, subtypes] = [notesOf(terms), factsOf(terms), this.#subtypes(terms)];
    const shape: Shape = { form: { kind: 'any' }, place, notes, rules: [], facts, subtypes };
    if (terms.length > 0 && /\/(schemas|definitions|\$defs)\/[^/]+$/.test(place.pointer)) shape.name = place.key;
    this.#shapes.set(id, shape);
    this.#budget.spend(terms.length, place);
    if (++this.#depth > MAX_SCHEMA_DEPTH) place.fail(TOO_LONG);
    shape.form = this.#formOf(
      terms.filter(({ kind }) => kind !== 'notes'),
      shape,
    );
    this.#depth--;
    return shape;
  }

  #formOf(terms: readonly Term[], shape: Shape): Form {
    const { place } = shape;
    const types = typesOf(terms);
    if (types?.length === 0) return NEVER;
    const choice = terms.find((term) => term.kind === 'choice');
    if (choice)
      return this.#choiceForm(
        choice,
        terms.filter((term) => term !== choice),
        place,
      );
    const listed = listedScalars(terms);
    if (!listed && !types && restrictedTypes(terms).length > 0) return this.#untypedForm(terms, place);
    if (!listed && types && types.length > 1) {
      const members = types.map((type) => this.#shapeOf([typesTerm([type], place), ...terms], place));
      return { kind: 'union', members };
    }
    const read = this.#readerAt(place);
    shape.rules.push(...generalRules(terms, read, this.#facts));
    if (listed) return valuesForm(listed, types, terms, place);
    if (types?.[0] === 'array') return arrayForm(terms, shape, read);
    if (types?.[0] === 'object') return objectForm(terms, shape, read);
    return types?.[0] ? scalarForm(types[0], terms) : { kind: 'any' };
  }

  #choiceForm(choice: Extract<Term, { kind: 'choice' }>, others: readonly Term[], place: Place): Form {
    const options = choice
      .branches()
      .map((branch) => ({ branch, member: this.#shapeOf(distinct([...branch, ...others]), place) }))
      .filter(({ member }) => !isNever(member));
    const members = options.map(({ member }) => member);
    if (!choice.isExclusive) return { kind: 'union', members };
    const shared = new Set(others.map(({ id }) => id));
    const rivals = (): Shape[] =>
      options.map(({ branch }) =>
        this.#shapeOf(
          branch.filter(({ id }) => !shared.has(id)),
          place,
        ),
      );
    const hasDiscriminator = choice.place.at('discriminator').exists;
    const toldApartBy = choice.children.length > 0 ? 'inheritance' : hasDiscriminator ? 'discriminator' : undefined;
    // Where no member has a `type`, a value of another type matches them all, and so is refused.
    const rests = new Set(
      members.map(({ form }) => (form.kind === 'union' && form.isUntyped ? form.members[1] : undefined)),
    );
    const isTypedByChoice = members.length > 1 && rests.size === 1;
    return { kind: 'union', members: isTypedByChoice ? members.map(meantBy) : members, rivals, toldApartBy };
  }

  /** `properties` says nothing about a value that is no object, and so on for the other types. */
  #untypedForm(terms: readonly Term[], place: Place): Form {
    const restricted = restrictedTypes(terms);
    const free = TYPES.filter((type) => type !== 'integer' && !restricted.includes(type));
    const holdsForAll = ANY_TYPE_KEYWORDS.some((keyword) => usesOf(terms, keyword).length > 0);
    const rest = this.#shapeOf([typesTerm(free, place), ...(holdsForAll ? terms : [])], place);
    rest.name = ['no', ...restricted].join(' ');
    return {
      kind: 'union',
      members: [this.#shapeOf([...terms, typesTerm(restricted, place)], place), rest],
      isUntyped: true,
    };
  }

  #subtypes(terms: readonly Term[]): Shape['subtypes'] {
    const parent = terms.find(({ kind, place }) => kind === 'facts' && place.at('discriminator').exists)?.place;
    if (!parent) return undefined;
    const known = terms.map(({ place }) => place);
    return () => new Map(subtypesOf(parent, known, this.#references).map((one) => [one.key, this.read([one], one)]));
  }
}
