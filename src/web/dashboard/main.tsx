import { render } from 'preact';
import { App } from './app.js';
import './styles/base.css';
import './styles/frame.css';
import './styles/parts.css';
import './styles/figures.css';
import './styles/ranking.css';
import './styles/listing.css';
import './styles/acting.css';

render(<App />, document.getElementById('app') as HTMLElement);
