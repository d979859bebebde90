// CookieConsent as a wall: it dims the page and stops it from scrolling.

import { run } from 'vanilla-cookieconsent';
import 'vanilla-cookieconsent/dist/cookieconsent.css';

const consentModal = {
  title: 'Cookies',
  description: 'May this site store cookies on your device?',
  acceptAllBtn: 'Accept all',
  acceptNecessaryBtn: 'Reject all',
};

run({
  disablePageInteraction: true,
  // Otherwise it hides from a browser that a program drives.
  hideFromBots: false,
  guiOptions: { consentModal: { position: 'middle center' } },
  categories: { necessary: { enabled: true, readOnly: true }, adverts: {} },
  language: { default: 'en', translations: { en: { consentModal, preferencesModal: { sections: [] } } } },
});
