import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';

/** Its children are not rendered, and so fetch nothing, until the operator asks: data may be personal. */
export function OnRequest({ what, children }: { readonly what: string; readonly children: ComponentChildren }): VNode {
  const [shown, setShown] = useState(false);
  return (
    <div class="on-request">
      <button type="button" aria-expanded={shown} onClick={() => setShown(!shown)}>
        {shown ? 'Hide' : 'Show'} {what}
      </button>
      {shown && children}
    </div>
  );
}
