import { uncheckedAmong } from '../shape/formats.ts';
import { type Rule, reachableFrom, type Shape } from '../shape/shape.ts';
import { quote } from '../source/place.ts';
import { list, literal, regExp } from './literals.ts';
import type { Output } from './output.ts';

/** A refinement for a rule that zod has no schema for. */
export function ruleCode(rule: Rule, { form }: Shape, output: Output): string {
  const [check, message] = checkOf(rule, form.kind === 'object' ? [...form.fields.keys()] : [], output);
  return `.refine(${check}, ${literal(message)})`;
}

/** A format that the shape's code lets any text pass for. */
export function uncheckedFormatIn(shape: Shape): string | undefined {
  const forms = [...reachableFrom([shape])].map(({ form }) => form);
  return forms.flatMap((form) => (form.kind === 'string' ? uncheckedAmong(form.formats) : []))[0];
}

function checkOf(rule: Rule, fields: readonly string[], { write, use }: Output): [check: string, message: string] {
  const refuse = (reason: string): never =>
    rule.place.fail(`\`${rule.place.key}\` cannot be expressed in generated code${reason}`);
  /** Where matching a schema can count against a value, a check that is too lenient would refuse good data. */
  const exactly = (shape: Shape): string => {
    const format = uncheckedFormatIn(shape);
    if (format !== undefined) refuse(`, since the format ${quote(format)} in it is not checked. Use a pattern.`);
    return write(shape);
  };
  switch (rule.kind) {
    case 'not':
      return [`${use('isNot')}(${exactly(rule.shape)})`, 'Expected a value that `not` does not rule out'];
    case 'if': {
      const schemas = [exactly(rule.shape), write(rule.met), write(rule.unmet)];
      return [`${use('ifThenElse')}(${schemas.join(', ')})`, 'Expected what `then` or `else` asks for'];
    }
    case 'contains': {
      const { shape, size } = rule;
      const schema = size.max < Infinity ? exactly(shape) : write(shape);
      return [`${use('contains')}(${schema}, ${size.min}, ${size.max})`, 'Expected the items that `contains` asks for'];
    }
    case 'fields': {
      const isMatch = rule.patterns.map((pattern) => `${regExp(pattern)}.test(name)`).join(' || ');
      const isUnnamed = fields.length > 0 ? `!${list(fields.map(literal))}.includes(name) && ` : '';
      const applies = `(name) => ${rule.ifMatching ? isMatch : `${isUnnamed}!(${isMatch})`}`;
      const keyword = rule.ifMatching ? 'patternProperties' : 'additionalProperties';
      return [`${use('fieldsFit')}(${write(rule.shape)}, ${applies})`, `Expected fields that fit \`${keyword}\``];
    }
    case 'dependency':
      return [
        `${use('ifPresent')}(${literal(rule.name)}, ${write(rule.shape)})`,
        `Expected what must go with ${rule.name}`,
      ];
    case 'listed':
      return [`${use('isOneOf')}(${literal([...rule.values])})`, 'Expected one of the listed values'];
    default:
      return refuse('. Restate it with properties, additionalProperties, items or $ref.');
  }
}
