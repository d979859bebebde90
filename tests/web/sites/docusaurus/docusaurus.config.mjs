export default {
  title: 'Practice Docs',
  url: 'https://docusaurus.localhost',
  baseUrl: '/',
  trailingSlash: true,
  // The bar links to a front page, which this site does not have.
  onBrokenLinks: 'ignore',
  headTags: [{ tagName: 'link', attributes: { rel: 'icon', href: 'data:,' } }],
  presets: [['classic', { docs: { routeBasePath: '/' }, blog: false }]],
  themeConfig: {
    navbar: { title: 'Practice Docs' },
    announcementBar: { content: 'This site exists only for tests.' },
  },
};
