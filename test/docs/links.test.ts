import { expect, test } from 'vitest';
import { brokenLinks } from './links.ts';
import { manual } from './pages.ts';

test('every link in the manual leads to a file, and to a heading in it', () => {
  expect(brokenLinks(manual())).toEqual([]);
});

test('a missing file, picture or heading is reported, and code is not taken for a link or a heading', () => {
  const target = ['# `A<b>`, and [c](a.md)', '## Twice', '## Twice', '```sh', '# comment', '```'];
  const good =
    '[1](../a.md#ab-and-c) [2](../a.md#twice-1) [3](#here) [4](../LICENSE) `[5](code)` [6](https://example.com)';
  const bad =
    '[1](a.md) ![2](none.png) [3](../a.md#twice-2) [4](../a.md#comment) [two\nlines](#there) [6](../LICENSE#x)';
  expect(brokenLinks({ 'a.md': target.join('\n'), 'docs/b.md': `# Here\n${good}\n${bad}` })).toEqual(
    ['a.md', 'none.png', '../a.md#twice-2', '../a.md#comment', '#there', '../LICENSE#x'].map(
      (link) => `docs/b.md: ${link}`,
    ),
  );
});
