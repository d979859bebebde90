// The browser's entry point.

import { createRoot, hydrateRoot } from 'react-dom/client';
import { App } from './app.jsx';

const props = JSON.parse(document.querySelector('#props').textContent);
const root = document.querySelector('#root');
if (props.rendered) hydrateRoot(root, <App {...props} />);
else createRoot(root).render(<App {...props} />);
