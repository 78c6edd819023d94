import { MAX_COMPARISONS } from '../limits.ts';
import { uncheckedAmong } from '../shape/formats.ts';
import { allows } from '../shape/scalars.ts';
import type { Form, FormOf, Scalar, Shape } from '../shape/shape.ts';
import { Budget } from '../source/budget.ts';
import { quote } from '../source/place.ts';
import { type Alternative, alternativesOf, describe, describeAll, isTaggedApart } from './alternatives.ts';
import { compareArrays, compareObjects, isObject } from './containers.ts';
import { compareSchemaFacts } from './facts.ts';
import { breaking, type Compare, countBreaking, distinct, type Finding, fewest } from './finding.ts';
import { compareExclusions, compareRules } from './rules.ts';
import { compareNumbers, compareStrings } from './scalars.ts';

/** A shared schema can be reached along exponentially many paths. */
const MAX_FINDINGS = 100;

type Results = Map<Shape, Map<Shape, Finding[]>>;

/**
 * Finds where a producer of one shape can send what a consumer of an earlier shape does not expect.
 * What it cannot prove harmless is breaking.
 */
export class ShapeComparer {
  readonly #broken: Results = new Map();
  readonly #assumed: Results = new Map();
  readonly #mayOmit: boolean;
  readonly #reliedOn = new WeakSet<Finding[]>();
  #wasMistaken = false;
  readonly #steps = new Budget(MAX_COMPARISONS, 'these unions are too large to compare. Split them.');

  /** With `mayOmit`, the later shape need not name a field that was optional. */
  constructor({ mayOmit = false } = {}) {
    this.#mayOmit = mayOmit;
  }

  readonly compare: Compare = (before, after) => {
    // A recursive pair is assumed sound while it is being compared. If it was relied on and proves broken, whatever
    // was concluded from assumptions is worked out again.
    for (;;) {
      this.#wasMistaken = false;
      const findings = this.#pair(before, after);
      if (!this.#wasMistaken) return findings;
      this.#assumed.clear();
    }
  };

  readonly #pair: Compare = (before, after) => {
    this.#steps.spend(1, after.place);
    const known = this.#broken.get(before)?.get(after) ?? this.#assumed.get(before)?.get(after);
    if (known) {
      this.#reliedOn.add(known);
      return known;
    }
    const store = (results: Results, found: Finding[]): void => {
      results.set(before, (results.get(before) ?? new Map()).set(after, found));
    };
    const assumption: Finding[] = [];
    store(this.#assumed, assumption);
    const findings = this.#differences(before, after)
      .sort((a, b) => +b.isBreaking - +a.isBreaking)
      .slice(0, MAX_FINDINGS);
    const isBroken = countBreaking(findings) > 0;
    if (isBroken && this.#reliedOn.has(assumption)) this.#wasMistaken = true;
    store(isBroken ? this.#broken : this.#assumed, findings);
    return findings;
  };

  #differences(before: Shape, after: Shape): Finding[] {
    const expected = alternativesOf(before);
    return distinct(
      alternativesOf(after).flatMap((sent) => {
        const { form } = sent.shape;
        return form.kind === 'values' ? this.#values(expected, sent, form) : this.#closest(expected, sent);
      }),
    );
  }

  #values(expected: readonly Alternative[], sent: Alternative, form: FormOf<'values'>): Finding[] {
    const added: Scalar[] = [];
    const findings = form.values.flatMap((value) => {
      const allowing = expected.filter(
        ({ shape }) => allows(shape.form, value, shape.place) && !dependsOnFormat(shape.form, form, value),
      );
      if (allowing.length === 0) added.push(value);
      const alone = { ...sent, shape: { ...sent.shape, form: { ...form, values: [value] } } };
      return fewest(allowing, (one) => this.#alike(one, alone));
    });
    const shown = `${added.slice(0, 10).map(quote).join(', ')}${added.length > 10 ? ', …' : ''}`;
    return added.length > 0 ? [breaking(`can now be ${shown}`), ...findings] : findings;
  }

  #closest(expected: readonly Alternative[], sent: Alternative): Finding[] {
    const alike = expected.filter(({ shape }) => shape.form.kind === sent.shape.form.kind || shape.form.kind === 'any');
    if (alike.length === 0) return [breaking(`was ${describeAll(expected)}, and can now be ${describe(sent.shape)}`)];
    const tagged = alike.filter((one) => !isTaggedApart(one.shape, sent.shape));
    return fewest(tagged.length > 0 ? tagged : alike, (one) => this.#alike(one, sent));
  }

  #alike(earlier: Alternative, later: Alternative): Finding[] {
    const [before, after] = [earlier.shape, later.shape];
    const [was, now] = [before.form, after.form];
    this.#steps.spend(1 + earlier.excluded.length, after.place);
    const findings: Finding[] = [];
    if (was.kind === 'number' && now.kind === 'number') findings.push(...compareNumbers(was, now));
    if (was.kind === 'string' && now.kind === 'string') findings.push(...compareStrings(was, now));
    if (was.kind === 'array' && now.kind === 'array') findings.push(...compareArrays(was, now, this.#pair));
    if (isObject(before) && isObject(after)) findings.push(...compareObjects(before, after, this.#pair, this.#mayOmit));
    if (was.kind !== 'any' || before.facts) findings.push(...compareSchemaFacts(before.facts, after.facts));
    findings.push(...compareRules(before, after, this.#pair));
    // A value that its own member does not allow is reported as that, whatever else it may match.
    return countBreaking(findings) > 0 ? findings : [...findings, ...compareExclusions(earlier, later, this.#pair)];
  }
}

/** Whether a format that cannot be checked here may refuse a value which the later form does not hold to it. */
function dependsOnFormat(was: Form, now: FormOf<'values'>, value: Scalar): boolean {
  const formats = typeof value === 'string' && (was.kind === 'string' || was.kind === 'values') ? was.formats : [];
  return uncheckedAmong(formats ?? []).some((format) => !now.formats?.includes(format));
}
