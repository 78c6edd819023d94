import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { href } from '../route.ts';

/** Each kind of search is a view, which takes the text under this name. */
const KINDS = {
  search: { label: 'Anything', param: 'q' },
  key: { label: 'Key', param: 'key' },
  event: { label: 'Event id', param: 'id' },
  request: { label: 'Correlation id', param: 'id' },
} as const;

type Kind = keyof typeof KINDS;

export function SearchBar(): VNode {
  const field = useRef<HTMLInputElement>(null);
  const [kind, setKind] = useState<Kind>('search');

  useEffect(() => {
    const focusOnSlash = (event: KeyboardEvent): void => {
      if (event.key !== '/' || (event.target as Element).closest('input, select, dialog')) return;
      event.preventDefault();
      field.current?.focus();
      field.current?.select();
    };
    addEventListener('keydown', focusOnSlash);
    return () => removeEventListener('keydown', focusOnSlash);
  }, []);

  const submit = (event: Event): void => {
    event.preventDefault();
    const text = field.current?.value ?? '';
    if (text.trim() !== '') location.hash = href(kind, { [KINDS[kind].param]: text });
  };

  return (
    <search class="search-bar">
      <form onSubmit={submit}>
        <select aria-label="Search for" onChange={(event) => setKind(event.currentTarget.value as Kind)}>
          {Object.entries(KINDS).map(([value, { label }]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
        <input
          ref={field}
          type="search"
          aria-label="Key, event id or correlation id"
          aria-keyshortcuts="/"
          placeholder="Key, event id or correlation id (press /)"
          spellcheck={false}
        />
        <button type="submit">Search</button>
      </form>
    </search>
  );
}
