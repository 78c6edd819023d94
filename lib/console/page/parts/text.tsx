import type { VNode } from 'preact';
import { useState } from 'preact/hooks';

/** What cannot be seen, or would reorder the text around it. */
const INVISIBLE = /(?![\n\t])[\p{Cc}\p{Bidi_Control}]/gu;
const LINE_LENGTH = 200;
const BLOCK_LENGTH = 2000;
/** More than this at once would make the browser stall. */
const BLOCK_STEP = 250_000;

function visible(text: string, limit: number): string {
  const start = text.length > limit ? `${text.slice(0, limit).toWellFormed()}…` : text;
  return start.replace(INVISIBLE, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A user's text, cut to what fits a line or two. */
export function Text({ children = '', code }: { readonly children?: string; readonly code?: boolean }): VNode {
  return <bdi class={code ? 'text code' : 'text'}>{visible(children, LINE_LENGTH)}</bdi>;
}

/** A user's text of any length, of which the start is shown until more is asked for. */
export function Block({ children }: { readonly children: string }): VNode {
  const [limit, setLimit] = useState(BLOCK_LENGTH);
  const hidden = children.length - limit;
  return (
    <div class="block">
      <pre>{visible(children, limit)}</pre>
      {hidden > 0 && (
        <button type="button" class="link" onClick={() => setLimit(limit + BLOCK_STEP)}>
          Show {count(Math.min(hidden, BLOCK_STEP), 'more character')}
        </button>
      )}
    </div>
  );
}

export function number(amount: number): string {
  return amount.toLocaleString('en-US');
}

export function count(amount: number, noun: string): string {
  return `${number(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}
