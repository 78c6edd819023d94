import { isDeepStrictEqual } from 'node:util';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { ajv, documentWith, FORMATTED, randomSchemas, SEED, samples, verdictsOn } from './random-schemas.ts';
import { generate, save } from './workspace.ts';

const definitionsOf = async (schemas) => (await generate(save(documentWith(schemas)))).module.events;

it('generates schemas that accept exactly what Ajv accepts, and give it back whole', async () => {
  const schemas = await randomSchemas(400);
  const events = await definitionsOf(schemas);
  let accepted = 0;
  const disagreements = schemas.flatMap((schema, row) => {
    const verdicts = verdictsOn(schema);
    accepted += verdicts.filter(Boolean).length;
    const column = samples.findIndex((value, index) => {
      const result = events[row].schema.safeParse({ value });
      return verdicts[index] ? !isDeepStrictEqual(result.data, { value }) : result.success;
    });
    return column < 0 ? [] : JSON.stringify({ schema, sample: samples[column], isValid: verdicts[column] });
  });
  expect(disagreements).toEqual([]);
  expect(accepted).toBeGreaterThan(10_000);
});

it('accepts all the text that Ajv accepts in a format, and little else', async () => {
  const formats = Object.keys(FORMATTED);
  const events = await definitionsOf(formats.map((format) => ({ type: 'string', format })));
  const edit = fc.tuple(fc.nat(40), fc.nat(1), fc.constantFrom('', ...'0123469aFtTzZ:./-+@%#?_~ "é'));
  const edits = await fc.sample(fc.array(edit, { maxLength: 2 }), { seed: SEED, numRuns: 300 });
  const edited = (text, [at, cut, insert]) =>
    text.slice(0, at % (text.length + 1)) + insert + text.slice((at % (text.length + 1)) + cut);
  for (const [row, format] of formats.entries()) {
    const validate = ajv.compile({ type: 'string', format });
    const texts = FORMATTED[format].flatMap((text) => edits.map((some) => some.reduce(edited, text)));
    const isAccepted = (value) => events[row].schema.safeParse({ value }).success;
    expect(
      texts.filter((text) => validate(text) && !isAccepted(text)),
      format,
    ).toEqual([]);
    expect(texts.filter((text) => !validate(text) && isAccepted(text)).length, format).toBeLessThan(texts.length / 20);
  }
});
