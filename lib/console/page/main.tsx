import { render } from 'preact';
import './styles/index.css';

render(<h1>Outbox console</h1>, document.body);
