import { type ComponentChildren, Fragment, type VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Loading } from '../server/use-call.ts';
import { Text } from './text.tsx';

interface PageProps {
  readonly title: string;
  /** The key or id that the page is about. */
  readonly subject?: string;
  readonly about?: string;
  readonly tools?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Page({ title, subject, about, tools, children }: PageProps): VNode {
  useEffect(() => {
    document.title = `${title} · Outbox console`;
  }, [title]);
  return (
    <>
      <header class="page-head">
        <div>
          <h1>
            {title} {subject !== undefined && <Text code>{subject}</Text>}
          </h1>
          {about && <p>{about}</p>}
        </div>
        <div class="tools">{tools}</div>
      </header>
      {children}
    </>
  );
}

export function Refresh({ of }: { readonly of: Loading<unknown> }): VNode {
  return (
    <button type="button" aria-busy={of.busy} onClick={() => of.busy || of.reload()}>
      Refresh
    </button>
  );
}

interface CardProps {
  readonly title?: ComponentChildren;
  readonly tools?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Card({ title, tools, children }: CardProps): VNode {
  return (
    <section class="card">
      {title && (
        <header>
          <h2>{title}</h2>
          <div class="tools">{tools}</div>
        </header>
      )}
      {children}
    </section>
  );
}

/** Names and values. One with no value is left out. */
export function Facts({ of }: { readonly of: Readonly<Record<string, ComponentChildren>> }): VNode {
  const known = Object.entries(of).filter(([, value]) => value !== undefined && value !== false && value !== '');
  return (
    <dl class="facts">
      {known.map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}
