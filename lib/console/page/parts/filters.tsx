import type { VNode } from 'preact';
import { href, type Params, replaceRoute } from '../route.ts';
import { number } from './text.tsx';

/** A filter lives in the address, under `name`, so that a filtered list can be shared. */
interface FilterProps {
  readonly view: string;
  readonly params: Params;
  readonly name: string;
  readonly label: string;
}

function change({ view, params, name }: FilterProps, value: string): void {
  replaceRoute(href(view, { ...params, [name]: value }));
}

export function TextFilter(props: FilterProps): VNode {
  return (
    <input
      type="search"
      aria-label={props.label}
      placeholder={props.label}
      value={props.params[props.name] ?? ''}
      onInput={(event) => change(props, event.currentTarget.value)}
    />
  );
}

export function ChoiceFilter(
  props: FilterProps & { readonly any: string; readonly options: readonly string[] },
): VNode {
  const chosen = props.params[props.name];
  const options = [...new Set([...props.options, ...(chosen === undefined ? [] : [chosen])])].sort();
  return (
    <select
      aria-label={props.label}
      value={chosen ?? ''}
      onChange={(event) => change(props, event.currentTarget.value)}
    >
      <option value="">{props.any}</option>
      {options.map((option) => (
        <option key={option} value={option}>
          {option}
        </option>
      ))}
    </select>
  );
}

/** Whether any of the parts has the text of a `TextFilter`, in any letter case. */
export function hasText(text: string | undefined, ...parts: readonly (string | undefined)[]): boolean {
  const sought = (text ?? '').trim().toLowerCase();
  return sought === '' || parts.some((part) => part?.toLowerCase().includes(sought));
}

export function Shown({ some, all }: Readonly<Record<'some' | 'all', readonly unknown[]>>): VNode {
  return (
    <output class="faint">
      {number(some.length)} of {number(all.length)} shown
    </output>
  );
}
