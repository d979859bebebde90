//! Binds finished PDFs into one, with a contents page and page numbers that run through.

use rayon::prelude::*;
use url::Url;

use super::{draft::Draft, front};
use crate::{
    article::{self, Design},
    compute::on_rayon,
    error::{Error, ErrorKind, Result},
    job::{Article, Converted},
    load::Place,
    notice::{Notice, Standard},
    options::{Archival, Options},
    pdf::{Metadata, Pdf, Slot},
    stamp::{PageFacts, Stamper},
    survey::Survey,
};

/// The contents link to addresses under this name, which can never be a real site's.
pub(super) const PARTS: &str = "https://article.invalid/";

pub(super) struct Entry {
    pub url: String,
    /// The article, or why it is missing.
    pub pdf: Result<Pdf, String>,
}

pub(crate) async fn bind(place: Place<'_>, articles: Vec<Article>, options: &Options) -> Result<Converted> {
    let made_with = options.clone();
    let open = move |Article { url, pdf }| {
        let mut pdf = pdf.and_then(|bytes| Pdf::unlock(&bytes, &made_with).map_err(|error| error.message));
        pdf.iter_mut().filter(|pdf| pdf.metadata.title.is_empty()).for_each(|pdf| pdf.metadata.title.clone_from(&url));
        Entry { url, pdf }
    };
    let entries: Vec<Entry> = on_rayon(move || Ok(articles.into_par_iter().map(open).collect())).await?;
    let missing =
        |entry: &Entry| Some(Notice::NotInBook { url: entry.url.clone(), cause: entry.pdf.as_ref().err()?.clone() });
    let mut notices: Vec<Notice> = entries.iter().filter_map(missing).collect();
    if notices.len() == entries.len() {
        return Err(Error::new(ErrorKind::Empty, "no article was converted, so there is no book"));
    }
    notices.extend(shortfalls(&entries, options));
    let mut options = Options { page_numbers: options.page_numbers || !options.reader, ..options.clone() };
    if options.reader {
        Design::set_margins(&mut options);
        options.bare_first_page = true;
    }

    // The numbers depend on how many pages the contents take, which they hardly change.
    let expected = if options.reader { 2 } else { 1 };
    let mut contents = front::pages(place, &entries, expected, &options).await?;
    if contents.page_count() != expected {
        contents = front::pages(place, &entries, contents.page_count(), &options).await?;
    }
    contents.metadata.title = "Contents".into();
    let articles = entries.into_iter().enumerate().filter_map(|(index, entry)| {
        let url = Url::parse(&entry.url).map_or(entry.url, String::from);
        Some((entry.pdf.ok()?, vec![url, format!("{PARTS}{index}")]))
    });
    let mut parts: Vec<(Pdf, Vec<String>)> = [(contents, Vec::new())].into_iter().chain(articles).collect();
    let mut pages = Vec::new();
    for (pdf, addresses) in &mut parts {
        pages.extend(pages_of(pdf, addresses.first().cloned().unwrap_or_default(), pages.len(), &options));
    }
    let stamps = print_stamps(place, &options, &pages, &mut notices).await?;
    let Metadata { title, language, .. } = &parts[1].0.metadata;
    let title = if parts.len() > 2 { format!("{title}, and {} more", parts.len() - 2) } else { title.clone() };
    let metadata = Metadata { title, language: language.clone(), ..Metadata::default() };
    on_rayon(move || {
        let mut pdf = Pdf::book(parts, true);
        pdf.metadata = metadata;
        // The articles have had their pictures reduced.
        Draft { pdf, notices, stamps, ..Draft::default() }.finish(&Options {
            image_dpi: None,
            fail_on: Vec::new(),
            ..options
        })
    })
    .await
}

/// What is stamped on the pages of a part that comes after `before` pages of the book.
fn pages_of(pdf: &mut Pdf, url: String, before: usize, options: &Options) -> Vec<PageFacts> {
    let facts = PageFacts { title: pdf.metadata.title.clone(), url, ..PageFacts::default() };
    let (mut pages, is_rtl) =
        (facts.for_each_page(pdf, options, options.margin), article::is_rtl(&pdf.metadata.language));
    // A PDF that was stored as it is has no source, and no room for a running head.
    let has_heads = !pdf.metadata.source.is_empty() && before > 0;
    for (at, page) in pages.iter_mut().enumerate() {
        page.number += before;
        if options.reader {
            page.add_running_heads(options, "", at == 0 || !has_heads, is_rtl);
        }
    }
    for slot in if options.contents { pdf.take_slots() } else { Vec::new() } {
        pages[slot.page].add_number(&Slot { number: slot.number + before, ..slot }, options, is_rtl);
    }
    pages
}

/// A book meets a standard only if all its articles do.
fn shortfalls(entries: &[Entry], options: &Options) -> Vec<Notice> {
    let parts = || entries.iter().filter_map(|entry| Some((&entry.url, entry.pdf.as_ref().ok()?)));
    let unmet = |standard| {
        let meets = |pdf: &Pdf| match standard {
            Standard::Archival => {
                pdf.claims.archival.is_some_and(|level| level == Archival::A2b || Some(level) == options.pdfa)
            }
            Standard::Accessible => pdf.claims.is_accessible,
        };
        let (url, _) = parts().find(|(_, pdf)| !meets(pdf))?;
        Some(Notice::StandardUnmet { standard, cause: format!("the article {url} does not") })
    };
    let lacks_tags = options.is_tagged() && parts().any(|(_, pdf)| !pdf.is_tagged());
    options.asked_standards().filter_map(unmet).chain(lacks_tags.then_some(Notice::Untagged)).collect()
}

/// Blocks.
pub(crate) fn merge(articles: Vec<Article>, has_titles: bool, options: &Options) -> Result<Converted> {
    let open = |Article { url, pdf }| {
        let unreadable = |cause| Error::new(ErrorKind::NotHtml, format!("{url} cannot be merged: {cause}"));
        let mut pdf = pdf.and_then(|bytes| Pdf::open(&bytes).map_err(|error| error.message)).map_err(unreadable)?;
        if pdf.metadata.title.is_empty() {
            pdf.metadata.title = url;
        }
        Ok(pdf)
    };
    let parts = articles.into_par_iter().map(open).collect::<Result<Vec<Pdf>>>()?;
    let pages = parts.iter().map(Pdf::page_count).sum();
    Ok(Converted { pdf: Pdf::merge(parts, has_titles, options)?, pages, ..Converted::default() })
}

/// The articles' margins have already grown for the user's templates, but not for the book's own page numbers.
async fn print_stamps(
    place: Place<'_>,
    options: &Options,
    pages: &[PageFacts],
    notices: &mut Vec<Notice>,
) -> Result<Vec<Vec<u8>>> {
    let longest = pages.iter().max_by_key(|page| page.title.len() + page.section.len() + page.url.len());
    let longest = PageFacts { number: 9999, ..longest.cloned().unwrap_or_default() };
    let (own, nowhere) = (options.for_own_pages(), Url::parse(PARTS).map_err(Error::internal)?);
    let stamper = Stamper::new(place, &own, &nowhere, &Survey::default(), longest);
    let margins = stamper.margins().await?;
    if options.footer_template.is_none() && margins.bottom > options.margin.bottom {
        notices.push(Notice::NumbersMayTouch);
    }
    stamper.print(pages, margins).await
}
