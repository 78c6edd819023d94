import avsc from 'avsc';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { documentWith, randomSchemas, SEED, samples, verdictsOn } from './random-schemas.ts';
import { diff, documentOf, record, withAvro } from './workspace.ts';

const [schemas, spares] = [await randomSchemas(250, 1), await randomSchemas(250, 2)];
const picks = await fc.sample(fc.tuple(fc.nat(), fc.nat(), fc.nat()), { seed: SEED, numRuns: 400 });

/** One edit somewhere inside a schema, as a person would make it. */
function edited(schema, [where, how, which]) {
  const copy = structuredClone(schema);
  const nodes = [copy];
  for (const node of nodes) {
    const { properties = {}, patternProperties = {}, items, anyOf, oneOf, allOf, not, contains } = node;
    const inner = [items, anyOf, oneOf, allOf, not, contains, node.if, node.then, node.additionalProperties].flat();
    nodes.push(
      ...[...inner, ...Object.values({ ...properties, ...patternProperties })].filter((one) => one instanceof Object),
    );
  }
  const node = nodes[where % nodes.length];
  const spare = spares[which % spares.length];
  const pick = (from) => Object.keys(from)[which % Object.keys(from).length];
  const choice = ['oneOf', 'anyOf'].find((keyword) => node[keyword]);
  if (choice && how % 5 === 0) Object.assign(node, { oneOf: node.anyOf, anyOf: node.oneOf });
  else if (choice && how % 5 === 1)
    node[choice] = node[choice].length > 1 ? node[choice].slice(1) : [...node[choice], spare];
  else if (how % 2 === 0) delete node[pick(node)];
  else if (!node.enum && !spare.enum) node[pick(spare)] = spare[pick(spare)];
  return JSON.parse(JSON.stringify(copy));
}

/** The pairs in which the diff finds nothing that breaks. */
async function passed(pairs, documentFor) {
  const [before, after] = [0, 1].map((side) => documentFor(pairs.map((pair) => pair[side])));
  const broken = new Set(
    (await diff(before, after)).changes.filter(({ breaking }) => breaking).map(({ event }) => event),
  );
  return pairs.filter((pair, row) => !broken.has(`e${row}`) && JSON.stringify(pair[0]) !== JSON.stringify(pair[1]));
}

it('passes a change only if Ajv finds no data that the new schema allows and the old one refuses', async () => {
  const pairs = picks.flatMap((pick, index) => {
    const [schema, other] = [schemas[index % schemas.length], spares[pick[0] % spares.length]];
    const changed = edited(schema, pick);
    return [
      [schema, changed],
      [changed, schema],
      [schema, other],
    ];
  });
  const harmless = await passed(pairs, documentWith);
  const missed = harmless.flatMap(([before, after]) => {
    const [was, now] = [verdictsOn(before), verdictsOn(after)];
    const column = now.findIndex((verdict, index) => verdict && !was[index]);
    return column < 0 ? [] : JSON.stringify({ before, after, sample: samples[column] });
  });
  expect(missed).toEqual([]);
  expect(harmless.length).toBeGreaterThan(150);
});

it('finds no change between a schema and itself', async () => {
  expect((await diff(documentWith(schemas), documentWith(schemas))).changes).toEqual([]);
});

it('passes a change of an Avro schema only if the old one reads the same data from the new bytes', async () => {
  const primitives = ['int', 'long', 'string', 'bytes', 'float', 'double'];
  const symbols = (list) => ({ type: 'enum', name: 'E', symbols: list, default: 'A' });
  const types = [
    ...primitives,
    ...[['A'], ['A', 'B'], ['B', 'A'], ['A', 'B', 'C']].map(symbols),
    ...[['null'], ['null', 'int'], ['int', 'null'], ['null', 'long'], ['null', 'int', 'string']],
    ...['int', 'long'].flatMap((type) => [
      { type: 'array', items: type },
      { type: 'map', values: type },
    ]),
    ...[2, 4].map((size) => ({ type: 'fixed', name: 'F', size })),
  ];
  const [a, b] = ['a', 'b'].map((name) => ({ name, type: 'string', default: '' }));
  const records = [
    ...types.map((type) => record([{ name: 'value', type }, a])),
    ...[[a], [b], [a, b], [b, a]].map((fields) => record(fields)),
  ];
  const pairs = records.flatMap((before) => records.map((after) => [before, after]));
  const harmless = await passed(pairs, (list) =>
    documentOf(Object.fromEntries(list.map((one, row) => [`e${row}`, withAvro(one).channels.main.messages.thing]))),
  );
  for (const pair of harmless) {
    const [reader, writer] = pair.map((one) => avsc.Type.forSchema(one));
    for (let run = 0; run < 30; run++) {
      const value = writer.random();
      expect(JSON.stringify(reader.fromBuffer(writer.toBuffer(value))), JSON.stringify(pair)).toBe(
        JSON.stringify(value),
      );
    }
  }
  expect(harmless.length).toBeGreaterThan(8);
});
