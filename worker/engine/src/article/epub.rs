//! EPUB 3: one article, or a book of those that were written here.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{
    Design, Document, Images, STYLES,
    html::{Medium, Section, Writer},
    markup::{Element, element},
    notes,
    package::{Files, Missing, media_type, pack, pictures_in, strict_url, unpack},
};
use crate::{clock, error::Result, options::Options};

/// What a book needs to know of each article. As the second file, it also marks the EPUB as pagefit's.
const INDEX: &str = "META-INF/pagefit.json";
const XHTML: &str = "application/xhtml+xml";
const CONTAINER: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<container version="1.0" xmlns="urn:oasis:names:tc:opendocument:xmlns:container">
<rootfiles><rootfile full-path="package.opf" media-type="application/oebps-package+xml"/></rootfiles></container>
"#;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Chapter {
    title: String,
    author: String,
    published: String,
    language: String,
    address: String,
    is_rtl: bool,
    has_math: bool,
    sections: Vec<Section>,
}

pub(crate) fn write(article: &Document, images: &Images, options: &Options) -> Result<Vec<u8>> {
    let mut article = article.clone();
    notes::arrange(&mut article, false);
    let design = Design::new(&Options::default());
    let writer = Writer::new(&article, &design, Medium::Epub(images));
    let title =
        Some(article.title()).filter(|title| !title.trim().is_empty()).unwrap_or_else(|| article.address.clone());
    let page = page(&title, &article.language, writer.body());
    let chapter = Chapter {
        title,
        author: article.author.clone(),
        published: article.published.get(..10).unwrap_or_default().to_owned(),
        language: article.language.clone(),
        address: strict_url(&article.address).unwrap_or_default(),
        is_rtl: article.is_rtl,
        has_math: page.contains("<math "),
        sections: writer.sections.take(),
    };
    let pictures = pictures_in(&page, images);
    assemble(vec![(chapter, page.into_bytes())], pictures, options)
}

/// Each part is an article's address, with its EPUB or why there is none. Also returns the parts that could not be used.
pub(crate) fn bind(parts: Vec<(String, Result<Vec<u8>, String>)>, options: &Options) -> Result<(Vec<u8>, Missing)> {
    let (mut chapters, mut pictures, mut missing) = (Vec::new(), Vec::new(), Vec::new());
    for (address, part) in parts {
        match part.and_then(|bytes| open(&bytes)) {
            Ok((own, files)) => {
                chapters.extend(own);
                pictures.extend(files);
            }
            Err(cause) => missing.push((address, cause)),
        }
    }
    if !missing.is_empty() {
        let title = "Not converted";
        let lines = missing.iter().map(|(address, cause)| element("li").with(format!("{address} ({cause})")));
        let page =
            page(title, "en", element("body").with(element("h1").with(title)).with(element("ul").holding(lines)));
        chapters.push((Chapter { title: title.into(), ..Chapter::default() }, page.into_bytes()));
    }
    Ok((assemble(chapters, pictures, options)?, missing))
}

type Pages = Vec<(Chapter, Vec<u8>)>;

fn open(epub: &[u8]) -> Result<(Pages, Files), String> {
    let mut files = unpack(epub)?;
    let mut take = |name: &str| {
        let at = files.iter().position(|(own, _)| own == name).ok_or("it is not an EPUB that pagefit made")?;
        Ok::<_, String>(files.remove(at).1)
    };
    let chapters: Vec<Chapter> = serde_json::from_slice(&take(INDEX)?).map_err(|error| error.to_string())?;
    let pages = chapters
        .into_iter()
        .enumerate()
        .map(|(at, chapter)| Ok((chapter, take(&name_of(at))?)))
        .collect::<Result<_, String>>()?;
    files.retain(|(name, _)| media_type(name).is_some());
    Ok((pages, files))
}

fn name_of(chapter: usize) -> String {
    format!("article-{}.xhtml", chapter + 1)
}

fn page(title: &str, language: &str, body: Element) -> String {
    let style = element("link").set("rel", "stylesheet").set("href", "style.css");
    let root =
        element("html").set("xmlns", "http://www.w3.org/1999/xhtml").set("xmlns:epub", "http://www.idpf.org/2007/ops");
    let root = root.set_if("lang", (!language.is_empty()).then_some(language));
    root.with(element("head").with(element("title").with(title)).with(style)).with(body).to_file()
}

fn assemble(pages: Pages, mut pictures: Files, options: &Options) -> Result<Vec<u8>> {
    pictures.sort();
    pictures.dedup();
    let (chapters, texts): (Vec<Chapter>, Vec<Vec<u8>>) = pages.into_iter().unzip();
    let first = chapters.first().cloned().unwrap_or_default();
    let articles = chapters.iter().filter(|chapter| !chapter.address.is_empty()).count();
    let own = if articles > 1 { format!("{}, and {} more", first.title, articles - 1) } else { first.title.clone() };
    let title = options.title.clone().filter(|title| !title.trim().is_empty()).unwrap_or(own);
    let hash: String = Sha256::digest(texts.concat())[..16].iter().map(|byte| format!("{byte:02x}")).collect();
    let mut files: Files = vec![
        ("mimetype".into(), b"application/epub+zip".into()),
        (INDEX.into(), serde_json::to_vec(&chapters).unwrap_or_default()),
        ("META-INF/container.xml".into(), CONTAINER.into()),
        ("package.opf".into(), package(&title, &hash, &chapters, &pictures, options).to_file().into()),
        ("contents.xhtml".into(), page(&title, &first.language, element("body").with(contents(&chapters))).into()),
        ("style.css".into(), STYLES.into()),
    ];
    files.extend(texts.into_iter().enumerate().map(|(at, text)| (name_of(at), text)));
    files.extend(pictures);
    pack(files)
}

fn package(title: &str, hash: &str, chapters: &[Chapter], pictures: &Files, options: &Options) -> Element {
    let first = chapters.first().cloned().unwrap_or_default();
    let language =
        options.language.as_deref().or(Some(&first.language[..]).filter(|tag| !tag.is_empty())).unwrap_or("und");
    let mut authors: Vec<&str> = Vec::new();
    for author in options
        .author
        .iter()
        .map(String::as_str)
        .chain(chapters.iter().filter(|_| options.author.is_none()).map(|one| &one.author[..]))
    {
        authors.extend((!authors.contains(&author)).then_some(author));
    }
    let single =
        [("dc:date", &first.published[..]), ("dc:source", &first.address)].into_iter().filter(|_| chapters.len() == 1);
    let facts = [("dc:title", title), ("dc:language", language)]
        .into_iter()
        .chain(authors.into_iter().map(|author| ("dc:creator", author)))
        .chain(single);
    let metadata = element("metadata")
        .set("xmlns:dc", "http://purl.org/dc/elements/1.1/")
        .with(element("dc:identifier").set("id", "id").with(format!("urn:pagefit:{hash}")))
        .holding(facts.filter(|(_, value)| !value.trim().is_empty()).map(|(name, value)| element(name).with(value)))
        .with(
            element("meta")
                .set("property", "dcterms:modified")
                .with(humantime::format_rfc3339_seconds(clock::now()).to_string()),
        );

    let item = |id: String, name: &str, media_type: &str| {
        element("item").set("id", id).set("href", name).set("media-type", media_type)
    };
    let article = |(at, chapter): (usize, &Chapter)| {
        item(format!("article-{at}"), &name_of(at), XHTML).set_if("properties", chapter.has_math.then_some("mathml"))
    };
    let picture = |(at, (name, _)): (usize, &(String, _))| {
        item(format!("picture-{at}"), name, media_type(name).unwrap_or_default())
    };
    let manifest = element("manifest")
        .with(item("contents".into(), "contents.xhtml", XHTML).set("properties", "nav"))
        .with(item("style".into(), "style.css", "text/css"))
        .holding(chapters.iter().enumerate().map(article))
        .holding(pictures.iter().enumerate().map(picture));
    let order = (chapters.len() > 1)
        .then(|| "contents".to_owned())
        .into_iter()
        .chain((0..chapters.len()).map(|at| format!("article-{at}")));
    let spine = element("spine")
        .set_if("page-progression-direction", first.is_rtl.then_some("rtl"))
        .holding(order.map(|id| element("itemref").set("idref", id)));
    let root = element("package")
        .set("xmlns", "http://www.idpf.org/2007/opf")
        .set("version", "3.0")
        .set("unique-identifier", "id");
    root.holding([metadata, manifest, spine])
}

fn contents(chapters: &[Chapter]) -> Element {
    let article =
        |(at, chapter): (usize, &Chapter)| entry(&chapter.title, name_of(at), &chapter.sections, &name_of(at));
    element("nav").set("epub:type", "toc").with(element("ol").holding(chapters.iter().enumerate().map(article)))
}

/// An entry of the contents, with the sections under it.
fn entry(title: &str, target: String, mut sections: &[Section], file: &str) -> Element {
    let mut under = Vec::new();
    while let Some((first, rest)) = sections.split_first() {
        let (own, later) = rest.split_at(rest.iter().take_while(|section| section.level > first.level).count());
        let title = if first.title.trim().is_empty() { "—" } else { &first.title };
        under.push(entry(title, format!("{file}#{}", first.id), own, file));
        sections = later;
    }
    element("li")
        .with(element("a").set("href", target).with(title))
        .holding((!under.is_empty()).then(|| element("ol").holding(under)))
}
