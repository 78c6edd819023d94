import { render } from 'preact';
import { takeTokenFromAddress } from './server/token.ts';
import { App } from './shell/app.tsx';
import './styles/index.css';

takeTokenFromAddress();
// A newer address that is pasted into this tab changes only the fragment, and so loads nothing by itself.
addEventListener('hashchange', () => takeTokenFromAddress() && location.reload());
render(<App />, document.body);
