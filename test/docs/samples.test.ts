import { expect, test } from 'vitest';
import { compileSamples } from './compile-samples.ts';
import { manual } from './pages.ts';

test('every TypeScript sample in the manual compiles', () => {
  const { count, errors } = compileSamples(manual());
  expect(errors).toEqual([]);
  expect(count).toBeGreaterThan(0);
});

test('a sample that misuses the package, or leans on another sample, is reported at its line', () => {
  const page = [
    ...['```ts', "import { createOutbox } from 'dynamodb-outbox';", 'createOutbox({ source: 1 });', '```'],
    ...['```ts', 'const shared = 1;', '```'],
    ...['```ts', 'console.log(shared);', '```'],
  ];
  expect(compileSamples({ 'page.md': page.join('\n') }).errors).toEqual([
    expect.stringMatching(/^page.md:3: Type 'number'/),
    expect.stringMatching(/^page.md:9: Cannot find name 'shared'/),
  ]);
});
