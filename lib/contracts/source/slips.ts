/** What copying from a page, a chat or a word processor does to a document. YAML takes some of it without complaint. */

const SPACE = '[\\u00a0\\u2000-\\u200b\\u202f\\u2060\\u3000\\ufeff]';
const FENCE = 'this is a Markdown fence. Keep only what lies between the two fences.';
const COMMENT = 'this is a comment, and JSON has none. Remove it, or start it with #.';
const ODD_SPACE = 'this line has a no-break space or another special one, which YAML takes for text. Use plain spaces.';
const QUOTES = 'this line has curly quotes, which YAML and JSON take for text. Use straight ones.';

const IN_LINES: readonly [RegExp, string][] = [
  [/^(```|~~~)/m, FENCE],
  [new RegExp(`^ *(-|[\\w$"]+:)?${SPACE}`, 'm'), ODD_SPACE],
  [/^[ \t]*(\/\/|\/\*(?!:))|[,{[] *\/[/*]/m, COMMENT],
  [/^[ \t{[]*[“”‘’].*[“”‘’]:/m, QUOTES],
  [/^(<{7}|>{7}) /m, 'this is the mark of a merge conflict. Resolve the conflict.'],
  [/^\s*<(!doctype|html)/i, "this is a web page. Save the document's raw text."],
];
const IN_SCALARS: readonly [RegExp, string][] = [
  [/^(```|~~~)|\s(```|~~~)$/, FENCE],
  [new RegExp(`^(-|[a-z$][\\w$-]*:)?${SPACE}|${SPACE}$`), ODD_SPACE],
  [/^[“”‘’].*[“”‘’]$/, QUOTES],
];

/** The likely cause in a text that did not parse. */
export function slipInText(text: string): { line: number; problem: string } | undefined {
  const found = IN_LINES.map(([pattern, problem]) => ({ at: text.search(pattern), problem })).find(({ at }) => at >= 0);
  return found && { line: text.slice(0, found.at).split('\n').length, problem: found.problem };
}

/** What is wrong with a key or a value that has no quotes. */
export function slipInScalar(text: string, isJson: boolean): string | undefined {
  if (isJson && /^\/\/|^\/\*.*\*\/|\s\/\/\s|\s\/\*.*\*\//.test(text.slice(0, 1000))) return COMMENT;
  return IN_SCALARS.find(([pattern]) => pattern.test(text))?.[1];
}
