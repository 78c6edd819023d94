/** What copying from a page, a chat or a word processor does to a document. YAML takes some of it without complaint. */

const SPACE = '[\\u00a0\\u2000-\\u200b\\u202f\\u2060\\u3000\\ufeff]';
const FENCE = 'this is a Markdown fence. Keep only what lies between the two fences.';
const COMMENT = 'this is a comment, and JSON has none. Remove it, or start it with #.';
const ODD_SPACE = 'this line has a no-break space or another special one, which YAML takes for text. Use plain spaces.';
const QUOTES = 'this line has curly quotes, which YAML and JSON take for text. Use straight ones.';

const IN_LINES: readonly [RegExp, string][] = [
  [/^(```|~~~)/, FENCE],
  [new RegExp(`^ *(-|[\\w$"]+:)?${SPACE}`), ODD_SPACE],
  [/^[ \t]*(\/\/|\/\*(?!:))|[,{[] *\/[/*]/, COMMENT],
  [/^[ \t{[]*[“”‘’].*[“”‘’]:/, QUOTES],
  [/^(<{7}|>{7}) /, 'this is the mark of a merge conflict. Resolve the conflict.'],
  [/^\s*<(!doctype|html)/i, "this is a web page. Save the document's raw text."],
];
const IN_SCALARS: readonly [RegExp, string][] = [
  [/^(```|~~~)|\s(```|~~~)$/, FENCE],
  [new RegExp(`^(-|[a-z$][\\w$-]*:)?${SPACE}|${SPACE}$`), ODD_SPACE],
  [/^[“”‘’].*[“”‘’]$/, QUOTES],
];

/** The likely cause of a syntax error. Only the first line and those around the error count: a description may hold anything. */
export function slipNear(text: string, errorLine: number): { line: number; problem: string } | undefined {
  const lines = text.split('\n');
  const around = [-3, -2, -1, 0, 1, 2].map((offset) => errorLine + offset);
  for (const line of [1, ...around]) {
    const [pattern, problem] = IN_LINES.find(([one]) => one.test(lines[line - 1] ?? '')) ?? [];
    if (pattern && problem) return { line: lines.findIndex((one) => pattern.test(one)) + 1, problem };
  }
  return undefined;
}

/** What is wrong with a key or a value that has no quotes. */
export function slipInScalar(text: string, isJson: boolean): string | undefined {
  if (isJson && /^\/\/|^\/\*.*\*\/|\s\/\/\s|\s\/\*.*\*\//.test(text.slice(0, 1000))) return COMMENT;
  return IN_SCALARS.find(([pattern]) => pattern.test(text))?.[1];
}
