import type { VNode } from 'preact';
import { useEffect, useErrorBoundary, useRef, useState } from 'preact/hooks';
import { Failure, Loaded } from '../parts/states.tsx';
import { type Route, useRoute } from '../route.ts';
import { LOCKED_OUT } from '../server/call.ts';
import { SessionContext } from '../server/session.ts';
import { useCall } from '../server/use-call.ts';
import { Locked } from './locked.tsx';
import { SearchBar } from './search-bar.tsx';
import { Sidebar } from './sidebar.tsx';
import { viewOf } from './views.tsx';

export function App(): VNode {
  const [locked, setLocked] = useState(false);
  useEffect(() => addEventListener(LOCKED_OUT, () => setLocked(true)), []);
  const session = useCall('session');
  if (locked) return <Locked />;
  return (
    <Loaded from={session}>
      {(value) => (
        <SessionContext.Provider value={value}>
          <Frame />
        </SessionContext.Provider>
      )}
    </Loaded>
  );
}

function Frame(): VNode {
  const route = useRoute();
  const main = useRef<HTMLElement>(null);
  // A list keeps its state while its filter changes. Any other view begins anew with each address.
  const place = viewOf(route.view).menu ? route.view : JSON.stringify(route);
  const firstPlace = useRef<string | undefined>(place);
  useEffect(() => {
    if (place === firstPlace.current) return;
    firstPlace.current = undefined;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [place]);

  return (
    <div class="frame">
      <button type="button" class="skip-link" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <Sidebar current={route.view} />
      <div class="content">
        <SearchBar />
        <main ref={main} tabIndex={-1}>
          <Content key={place} route={route} />
        </main>
      </div>
    </div>
  );
}

function Content({ route }: { readonly route: Route }): VNode {
  const [error, retry] = useErrorBoundary();
  const { View } = viewOf(route.view);
  return error ? <Failure error={String(error)} retry={retry} /> : <View params={route.params} />;
}
