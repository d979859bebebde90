// `document$` belongs to the theme, so the sentence shows that the theme's scripts have started.

document$.subscribe(() => {
  const started = Object.assign(document.createElement('p'), { textContent: 'The scripts of this page have run.' });
  document.querySelector('article').append(started);
});
import(`https://adverts.localhost:${location.port}/analytics.js`);
