// Klaro as a dialog that must be answered.

import { setup } from 'klaro/dist/klaro-no-css.js';
import 'klaro/dist/klaro.css';

setup({
  mustConsent: true,
  acceptAll: true,
  lang: 'en',
  services: [{ name: 'analytics', title: 'Analytics', purposes: ['analytics'] }],
  translations: { en: { consentModal: { description: 'May this site store cookies on your device?' } } },
});
