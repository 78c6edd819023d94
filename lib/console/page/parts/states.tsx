import type { ComponentChildren, VNode } from 'preact';
import type { Loading } from '../server/use-call.ts';
import { Block } from './text.tsx';

export type Tone = 'good' | 'warn' | 'bad' | 'plain';

interface Toned {
  readonly tone?: Tone;
  readonly children: ComponentChildren;
}

export function Badge({ tone = 'plain', children }: Toned): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Notice({ tone = 'plain', children }: Toned): VNode {
  return (
    <div class={`notice ${tone}`} role="status">
      {children}
    </div>
  );
}

export function Busy({ children = 'Loading…' }: { readonly children?: ComponentChildren }): VNode {
  return (
    <div class="busy" role="status">
      <span class="spinner" />
      {children}
    </div>
  );
}

export function Empty({ title, children }: { readonly title: string; readonly children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

export function Failure({ error, retry }: { readonly error: string; retry?(): void }): VNode {
  return (
    <div class="notice bad" role="alert">
      <div>
        <strong>That did not work</strong>
        <Block>{error}</Block>
      </div>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

interface LoadedProps<Value> {
  readonly from: Loading<Value>;
  readonly label?: string;
  children(value: Value): ComponentChildren;
}

/** Shows that a call is under way, that it failed, or its value. */
export function Loaded<Value>({ from: { value, error, busy, reload }, label, children }: LoadedProps<Value>): VNode {
  return (
    <>
      {error !== undefined && (value !== undefined || !busy) && <Failure error={error} retry={reload} />}
      {value === undefined ? busy && <Busy>{label}</Busy> : children(value)}
    </>
  );
}
