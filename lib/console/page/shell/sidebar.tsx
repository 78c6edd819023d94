import type { VNode } from 'preact';
import { useContext, useLayoutEffect, useState } from 'preact/hooks';
import { Badge } from '../parts/states.tsx';
import { Text } from '../parts/text.tsx';
import { href } from '../route.ts';
import { SessionContext } from '../server/session.ts';
import { useCall } from '../server/use-call.ts';
import { VIEWS } from './views.tsx';

const SCHEMES = { 'light dark': 'System theme', light: 'Light', dark: 'Dark' };

export function Sidebar({ current }: { readonly current: string }): VNode {
  const { allowActions } = useContext(SessionContext);
  const topology = useCall('topology').value;
  const has = { outbox: topology?.routes.length !== 0, inbox: Boolean(topology?.inboxes.length) };
  const listed = [...VIEWS].flatMap(([view, { menu }]) =>
    menu && (!menu.needs || has[menu.needs]) ? { view, ...menu } : [],
  );
  return (
    <aside class="sidebar">
      <div class="brand">
        <img src="/icon.svg" alt="" width="32" height="32" />
        <div>
          <strong>Outbox console</strong>
          <Text>{topology?.stack}</Text>
        </div>
      </div>
      <nav aria-label="Views">
        {listed.map(({ view, label, icon }) => (
          <a key={view} href={href(view)} aria-current={view === current ? 'page' : undefined}>
            <svg viewBox="0 0 16 16" aria-hidden="true">
              <path d={icon} />
            </svg>
            {label}
          </a>
        ))}
      </nav>
      <footer>
        <Badge tone={allowActions ? 'warn' : 'plain'}>{allowActions ? 'Actions allowed' : 'Read-only'}</Badge>
        <ThemeChoice />
      </footer>
    </aside>
  );
}

function ThemeChoice(): VNode {
  const [scheme, setScheme] = useState(localStorage.getItem('scheme') ?? 'light dark');
  useLayoutEffect(() => {
    document.documentElement.style.colorScheme = scheme;
    localStorage.setItem('scheme', scheme);
  }, [scheme]);
  return (
    <select aria-label="Theme" value={scheme} onChange={(event) => setScheme(event.currentTarget.value)}>
      {Object.entries(SCHEMES).map(([value, label]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>
  );
}
