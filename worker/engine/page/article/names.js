// What an element's classes and other names suggest that it is. A name is one signal, and never decides alone.

const REMARKS = /\b(comments?|commentlist|disqus|replies|respond|discussion thread|reviews)\b/;
const CLUTTER = new RegExp(
  `\\b(${[
    'shar(e|es|ing|edaddy)|social|addthis|follow|newsletter|subscri\\w+|sign ?up|opt ?in|cta|call to action|donat\\w+',
    'relat(ed|edposts)|recommend\\w*|recirc\\w*|read (more|next|also)|more (from|stories|on|news)|also read|popular|trending|latest|teasers?|promo\\w*|up next|outbrain|taboola',
    'ads?|adv|advert\\w*|sponsor\\w*|dfp|banner|breadcrumbs?|tags|tag list|topics|categories|pagination|pager|nav|navigation|navbox|menu|toolbar|tools|actions|controls|buttons?',
    'sidebar|widget area|rail|footer|bio|author (box|info|card|profile)|about (the )?author|rating|ratings|toc|editsection|skip|print|feedback|copyright|legal|(fine|small) ?print|boilerplate|disclaimer|disclosure|modal|popup',
  ].join('|')})\\b`,
);
const BODY =
  /\b(article ?body|(article|story|post|entry|news|body|main) (body|content|text)|rich ?text|prose|paragraphs?)\b/;
const PART =
  /\b(recipe|ingredients?|method|instructions?|directions|preparation|steps?|tips?|nutrition|foot ?notes?|end ?notes?|notes?|references?|ref list|reflist|citations?|bibliography|appendix|abstract|acknowledg\w+|doc (endnotes|bibliography))\b/;
const BYLINE = /\b(byline|authors?|dateline|date|published|timestamp|time|contributors?)\b/;
const MEDIA =
  /\b(embed\w*|tweet|twitter|instagram|caption|figure|gallery|image|photo|quote|pullquote|math|code|highlight)\b/;

/** @type {(text: string) => string} its words in lower case, from names in any style */
export const wordsInNames = (text) =>
  text
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^a-z]+/g, ' ');

/** @type {WeakMap<Element, string>} */
const known = new WeakMap();

/** @type {(element: Element) => string} */
function namesOf(element) {
  if (!known.has(element)) {
    // A state such as `has-sidebar`, a post's own `tag-social` and utilities such as `print:hidden` name something else.
    const classes = [...element.classList].filter(
      (name) => !/^(has|is|no|with|tag|category|hide|hidden|d|js-enabled)[-_]|[:[]/.test(name),
    );
    const marks = ['itemprop', 'role', 'data-component', 'data-testid', 'data-module'].map(
      (name) => element.getAttribute(name) ?? '',
    );
    // An id that is made of a section's heading says nothing of its kind.
    const id = element.querySelector(':scope > :is(h2, h3, h4):first-child') && !element.className ? '' : element.id;
    const isHeading = /^h[1-6]$/.test(element.localName) || !!element.closest('pre, code');
    known.set(
      element,
      isHeading
        ? ''
        : [...classes, id, ...marks, element.localName.includes('-') ? element.localName : '']
            .map(wordsInNames)
            .join(' , '),
    );
  }
  return known.get(element) ?? '';
}

/** @type {(pattern: RegExp) => (element: Element) => boolean} */
const named = (pattern) => (element) => pattern.test(namesOf(element));

export const isNamedRemarks = named(REMARKS);
export const isNamedClutter = named(CLUTTER);
export const isNamedBody = named(BODY);
/** A part of an article that need not be paragraphs. */
export const isNamedPart = named(PART);
export const isNamedByline = named(BYLINE);
export const isNamedPopUp = named(/\b(tool ?tip|rollover|popover|hover ?card)\b/);
export const isNamedGallery = named(/\b(\w*gallery|carousel|slide ?show)\b/);
/** Something that works a gallery. */
export const isNamedSwitch = named(/\b(control|open|close|count|counter|full ?screen)\b/);
export const isNamedMedia = named(MEDIA);

/** @type {(element: Element | null) => string} its tag and its telling classes */
export const buildOf = (element) =>
  element
    ? `${element.localName}.${[...element.classList]
        .filter((name) => !/\d{3}|first|last|drop|odd|even/i.test(name) || element.classList.length === 1)
        .slice(0, 2)
        .join('.')}`
    : '';
