site_name: Practice Manual
theme:
  name: material
  font: false
  features: [navigation.footer, navigation.top, content.code.copy, search.highlight]
markdown_extensions: [pymdownx.highlight, pymdownx.superfences, { toc: { permalink: true } }]
extra_javascript: [{ path: extra.js, type: module }]
extra:
  consent:
    title: Cookies
    description: May this site store cookies on your device?
