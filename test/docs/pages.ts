import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../lib/local/paths.ts';

const FENCE = /^( *)```(\w+)[^\n]*\n([\s\S]*?)^\1```/gm;

export const readPage = (page: string) => readFileSync(join(ROOT, page), 'utf8');

/** The text of every page, by its path in the repository. */
export function manual(): Record<string, string> {
  const pages = globSync(['*.md', 'docs/**/*.md'], { cwd: ROOT });
  return Object.fromEntries(pages.map((page) => [page, readPage(page)]));
}

/** The fenced blocks of a page. One whose first line is a comment such as `// lib/events.ts` has that `file`. */
export function codeBlocks(markdown: string) {
  return [...markdown.matchAll(FENCE)].map((match) => {
    const [, , language, code = ''] = match;
    const file = /^ *\/\/ ((?:[\w-]+\/)*[\w.-]+\.ts)\r?\n/.exec(code)?.[1];
    return { language, code, file, firstLine: markdown.slice(0, match.index).split('\n').length + 1 };
  });
}

export const proseOf = (markdown: string) => markdown.replace(FENCE, '');
