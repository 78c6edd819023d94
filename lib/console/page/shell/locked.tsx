import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { keepTokenOf } from '../server/token.ts';

/** It takes the token from a pasted address, so that a link from a colleague is not lost on the way. */
export function Locked(): VNode {
  const [address, setAddress] = useState('');
  const [refused, setRefused] = useState(false);
  const unlock = (event: Event): void => {
    event.preventDefault();
    if (keepTokenOf(address)) location.reload();
    else setRefused(true);
  };
  return (
    <main class="locked">
      <form class="card" onSubmit={unlock}>
        <img src="/icon.svg" alt="" width="40" height="40" />
        <h1>This console needs its token</h1>
        <p>
          Each run of <code>outbox console</code> prints an address with a token of its own. Paste that address here,
          and this page opens.
        </p>
        <label>
          Address
          <input
            required
            autocomplete="off"
            placeholder={`${location.origin}/#token=…`}
            onInput={(event) => setAddress(event.currentTarget.value)}
          />
        </label>
        {refused && <p role="alert">That has no token. Copy the whole address, to its end.</p>}
        <button type="submit" class="primary">
          Open
        </button>
      </form>
    </main>
  );
}
