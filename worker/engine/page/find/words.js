// The finder's last resort: what class names suggest, and the phrases with which sites label their own parts.
// An `id` is never read here, because sites make ids from headings.

/** @import { Box } from '../snapshot/boxes.js' */

/** A state such as `has-sidebar`, a post's own `tag-social` and utilities such as `print:hidden` name something else. */
const NOT_A_NAME =
  /^(has|is|no|not|with|tag|category|topic|hide|hidden|d|js-enabled|author-\w+-)[-_]|[:[]|^no(follow|opener|referrer)$/;

/** What build tools add to a name, which may spell a word by chance. */
const HASH = /__(?=[\w-]{0,4}[A-Z\d])[\w-]{5}\b|[a-z]*\d+[a-z]+\d\w*/g;

/** @type {WeakMap<Box, string>} */
const known = new WeakMap();

/** @type {(box: Box) => string} its names as words in lower case */
function namesOf(box) {
  if (!known.has(box)) {
    const names = [...box.names.split(/\s+/), box.role, box.tag.includes('-') ? box.tag : ''];
    const words = names.filter((name) => name && !NOT_A_NAME.test(name)).join(' ; ');
    known.set(
      box,
      words
        .replace(HASH, ' ')
        .replace(/([a-z])([A-Z])/g, '$1 $2')
        .toLowerCase()
        .replace(/[^a-z;]+/g, ' '),
    );
  }
  return known.get(box) ?? '';
}

/** @type {(...choices: string[]) => (box: Box) => boolean} */
function named(...choices) {
  const pattern = new RegExp(`\\b(${choices.join('|')})\\b`);
  return (box) => pattern.test(namesOf(box));
}

export const isNamed = {
  comments: named('comments?|commentlist|commentarea|disqus|replies|respond|discussion thread|reviews'),
  appeal: named(
    'shar(e|es|ing|edaddy)|social|addthis|follow|newsletter|subscri\\w+|sign ?up|opt ?in|cta|call to action|donat\\w+',
  ),
  stories: named(
    'relat(ed|edposts)|recommend(ed|er)?|recirc\\w*|read (more|next|also)|more (from|stories|on|news)|also read',
    'popular|trending|latest|teasers?|promo\\w*|up next|outbrain|taboola',
  ),
  advert: named('ads?|adv|advert\\w*|adsbygoogle|ad ?(slot|unit)|sponsor\\w*|dfp|gpt|banner|leaderboard'),
  navigation: named(
    'breadcrumbs?|tags|tag list|topics|categories|pagination|pager|nav|navigation|navbox|menu|toolbar|tools|actions',
    'controls|buttons?|toc|table of contents|editsection|headerlink|skip|feedback|modal|popup',
  ),
  surroundings: named(
    'sidebar|widget area|rail|footer|bio|author (box|info|card|profile)|about (the )?author|ratings?',
    'copyright|legal|boilerplate|disclaimer|disclosure',
  ),
  body: named(
    'article ?body|(article|story|post|entry|news|body|main) (body|content|text)|rich ?text|prose|paragraphs?',
  ),
  part: named(
    'recipe|ingredients?|method|instructions?|directions|preparation|steps?|nutrition|foot ?notes?|end ?notes?|notes?',
    'references?|ref list|reflist|citations?|bibliography|appendix|abstract|acknowledg\\w+',
  ),
  byline: named('byline|authors?|creator|writer|contributors?|username|user name|poster'),
  date: named('dateline|date|published|timestamp|time|age'),
  media: named(
    'embed\\w*|tweet|twitter|instagram|caption|figure|gallery|image|photo|quote|pullquote|math|code|highlight',
  ),
  gallery: named('\\w*gallery|carousel|slide ?show'),
  post: named('post\\w*|comment\\w*|message|answer|reply'),
  popUp: named('tool ?tip|rollover|popover|hover ?card'),
  reply: named('comment|answer|reply'),
  switch: named('open|close|count|counter|full ?screen'),
  signature: named('signature|sig|postsignature'),
  caption: named('\\w*caption|credits?|cutline'),
  subtitle: named('sub ?(title|head\\w*)|standfirst|dek|deck|lede|strapline|chapo'),
  portrait: named('\\w*avatar|headshot|profile (photo|pic\\w*|image)|author (photo|pic\\w*|image|img)'),
  footnote: named('(foot|end|side|margin) ?notes?|noteref|fn|fnref'),
  bibliography: named('bibliogra\\w+|biblio\\w*|references|ref list|reflist|citations?'),
  aside: named('admonition|callout|note|tip|warning|caution|important'),
  back: named('back ?(ref|link)\\w*|reversefootnote|return'),
  gate: named('paywall|regwall|gate|locked|premium'),
};

/** @type {(...choices: string[]) => RegExp} */
const phrase = (...choices) => new RegExp(choices.join('|'), 'iu');

export const PHRASES = {
  advertLabel: phrase(
    '^\\P{L}*(ads?|advert\\w*|sponsored\\b.{0,12}|anzeige|werbung|publicit[éeà]|pubblicità|publicidade?|annonse?|reklama?|iklan',
    'реклама|広告|广告|광고|إعلان|विज्ञापन|(story|article) continues.{0,30}|(continue reading|scroll to continue).{0,20})\\P{L}*$',
  ),
  commentsLabel: phrase(
    '^\\P{L}*((facebook|disqus|no|load(ing)?|show) )?(comments?|kommentare?|commentaires?|comentarios?|commenti|комментари\\p{L}+|评论|コメント|댓글)( powered by.{0,12})?\\P{L}*$',
    '^leave a (comment|reply)\\P{L}*$',
  ),
  readingTime: phrase('\\d ?-?(min|分|분)\\p{L}*\\.? ?(read|lese|de lec|di lett|$)'),
  /** It is followed by a link to another story. */
  readAlso: phrase(
    '^\\P{L}*((read|see) (more|also|next)|also (read|see)|related|recommended|more|lesen sie (auch|mehr)|mehr zum thema|(à )?lire aussi',
    'lee también|te puede interesar|leggi anche|leia (também|mais)|lees ook|czytaj (też|także)|baca juga|читайте (также|ещё)|関連記事|相关阅读)( \\p{L}+)? ?[:：|»>→]',
  ),
  /** It asks the reader to follow the site itself. */
  follow: phrase(
    '(sign up|subscribe|suscr[ií]b|abonn|iscriviti|assine|подпис).{0,60}(newsletter|bolet[ií]n|\\bour \\p{L}+|e-?mail|inbox|рассылк|канал)',
    '(follow|folgen sie|suivez|s[ií]gue|segui|siga).{1,50}\\b(twitter|x|facebook|instagram|telegram|google news)\\b',
  ),
  consent: phrase(
    'cookie|consent|privacy|datenschutz|confidentialit|privacidad|privacidade|конфиденциальн|同意|隐私|쿠키',
  ),
  subscription: phrase(
    'subscri|abonn|suscr|assina|abbona|newsletter|sign (up|in)|log in|anmelden|подпис|購読|订阅|구독',
  ),
  accepts: phrase(
    '^\\P{L}*(i |alle? |tout )?(accept|agree|allow|reject|decline|got it|ok\\b|akzept|zustimm|einverstanden|acept|aceit|accett|j.accepte',
    'принять|согла|同意|接受|동의)',
  ),
  paid: phrase(
    '(paid|paying|premium) (subscriber|member|plan)|(subscriber|member)s?[ -]only|(continue|keep) reading|to read (the|this)|unlock|free trial',
    'weiterlesen|réservé aux abonnés|lire la suite|seguir leyendo|para suscriptores|assinantes|agli abbonati|подписчик|有料会員|付费',
  ),
  loading: phrase(
    '^(loading|please wait|chargement|cargando|carregando|caricamento|wird geladen|lädt|laden|загрузка|読み込み中|加载中)(\\P{L}*$|.{0,20}(…|\\.\\.\\.)$)',
  ),
  notFound: phrase(
    '(^|[|:–—-] ?|(error|erreur|fehler|errore|erro|ошибка|oops)\\W*)404\\b(?! \\p{Ll})',
    '^not found|(page|file|article|post|content)\\b.{0,30}(not (be )?found|(can.?t|cannot|couldn.t) be found|(doesn.t|does not|no longer) exists?)',
    '(can.?t|cannot|couldn.t|could not|unable to) find (that|the|this) page|nothing (was )?found',
    'nicht gefunden|existiert nicht|introuvable|non trouvée|n.existe pas|no encontrada|não encontrada|non trovata',
    'niet gevonden|hittades inte|kunde inte hittas|ikke fundet|ikke funnet|ei löytynyt|nie (została )?znalezion|nenalezena|bulunamadı',
    'не найдена|не знайдено|見つかりません|页面不存在|找不到|未找到|찾을 수 없|غير موجودة|नहीं मिला|không tìm thấy|tidak ditemukan',
    '(page|article|post|story|content)\\b.{0,20}(no longer available|(has been|was) (removed|deleted)|has expired)|nicht mehr verfügbar|n.est plus disponible',
  ),
  parked: phrase(
    'account (has been |is )?suspended|welcome to nginx|apache2? .{0,20}default page|(not |un)available in your (region|country)',
    'domain( name)? (is|may be) (for sale|parked)|buy this domain|domain (steht )?zu[m ].{0,4}(ver)?kauf|domaine est à vendre|dominio (está )?en venta|домен продается',
  ),
  robots: phrase(
    'checking (your browser|if the site connection)',
    "(verify(ing)?|confirm|prove|mak(e|ing) sure) (that )?you( are|'re|’re) (a )?(human|not a (ro)?bot)",
    'are you (a )?(human|robot)',
    'enable javascript and cookies to continue',
    'unusual traffic from your',
    'complete the (security check|captcha)',
    'you have been blocked',
    'pardon our interruption',
    "you( are|'re|’re) not a (ro)?bot|i(.m| am) not a robot|kein roboter|pas un robot|no (eres|soy) un robot|не робот|ロボットではありません|人机验证",
  ),
  robotsTitle:
    /^(just a moment|attention required|access denied|security check|robot check|human verification|ddos-guard)\W*($|\|)/i,
  notes: phrase(
    '^\\P{L}*((foot|end) ?notes?|notes?|notas?|noten|fußnoten|anmerkungen|przypisy|примечания|сноски|脚注|注釈|注释|각주|هوامش)\\P{L}*$',
  ),
  sources: phrase(
    '^\\P{L}*(r[eé]f[eé]ren[cz]|sources|notes|footnotes|bibliogra|literatur|quellen|fuentes|fonti|works cited|see also|further reading|источники|参考)',
  ),
};
