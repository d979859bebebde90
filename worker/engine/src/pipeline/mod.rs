//! One job's way through the stages, from top to bottom.

mod book;
mod draft;
mod file;
mod forms;
mod front;
mod raster;
mod route;
mod single;
mod typeset;

use url::Url;

use self::route::{Route, Take};
pub(crate) use self::{
    book::{bind, merge},
    forms::bind as bind_editions,
};
use crate::{
    article::Design,
    compute::on_rayon,
    error::{Error, ErrorKind, Result},
    job::{Converted, Job, Stage},
    load::{Found, Place, without_login},
    notice::{Notice, NoticeCode},
    options::Options,
    stamp::{PageFacts, Stamper},
};

/// A PDF can do without its headers and footers, but must not be handed out without its watermark.
fn without_stamps(fault: Error, options: &Options) -> Result<Notice> {
    if options.watermark.is_some() {
        Err(fault)
    } else {
        Ok(Notice::step_failed("print the headers and footers", fault))
    }
}

/// Where pagefit itself fails, it converts the whole page in place of the article, and then makes a plain print.
pub(crate) async fn run(place: Place<'_>, job: &Job, url: &Url) -> Result<Converted> {
    let job = &if job.options.single_page { single::unbroken(job) } else { job.clone() };
    let job = &if job.options.reader { job.with_options(Design::set_margins) } else { job.clone() };
    if let Some(found) = file::open(url, job).await? {
        return finish(place, job, url, found, Route::Pages).await;
    }
    let mut outcome = convert(place, job, url, None).await;
    if job.options.isolates_article()
        && let Some(fault) = own_fault(&outcome)
    {
        let whole = job.with_options(|options| (options.article, options.reader) = (false, false));
        outcome = convert(place, &whole, url, Some(Notice::step_failed("keep only the article", fault))).await;
    }
    let Some(fault) = own_fault(&outcome) else { return outcome };
    if job.options.fail_on.iter().any(|code| matches!(code, NoticeCode::TextMissing | NoticeCode::PictureMissing)) {
        // A plain print is not proved, so it could lack what the user will not do without.
        return Err(fault);
    }
    let job = &job.with_options(|options| options.reader = false);
    let mut found = match route::take(place, job, url, Route::Plain).await.map_err(Error::from) {
        Err(error) if error.kind == ErrorKind::Timeout => return Err(fault),
        found => found?,
    };
    found.add([Notice::step_failed("prepare and check the page", fault), Notice::PlainPrint]);
    finish(place, job, url, found, Route::Plain).await
}

fn own_fault<T>(outcome: &Result<T>) -> Option<Error> {
    let fault = outcome.as_ref().err().filter(|error| error.is_own_fault).cloned();
    fault.inspect(|fault| tracing::warn!(%fault, "a step failed, and is left out"))
}

async fn convert(place: Place<'_>, job: &Job, url: &Url, notice: Option<Notice>) -> Result<Converted> {
    let mut found = route::best_take(place, job, url).await?;
    found.add(notice);
    finish(place, job, url, found, Route::Pages).await
}

/// Makes the file. Pages that Chrome broke are printed again by `reprint` if the stamps need more room.
async fn finish(place: Place<'_>, job: &Job, url: &Url, found: Found<Take>, reprint: Route) -> Result<Converted> {
    let source = without_login(url).to_string();
    let mut take = match found {
        Found::Page(take) => take,
        Found::Pdf { bytes, address } => {
            job.begin(Stage::Compress);
            let options = job.options.clone();
            return on_rayon(move || file::as_it_is(bytes, address, &options)).await;
        }
    };

    let mut job = job.as_surveyed(&take.survey);
    let options = job.options.clone();
    let title = options.title.clone().unwrap_or_else(|| take.survey.title.clone());
    let facts = PageFacts {
        number: 9999,
        title,
        url: source.clone(),
        section: take.survey.longest_heading(),
        labels: Vec::new(),
    };
    let margins = Stamper::new(place, &options, url, &take.survey, facts.clone()).margins().await;
    let margins = match own_fault(&margins) {
        Some(fault) => {
            take.survey.notices.push(Notice::step_failed("make room for the headers and footers", fault));
            options.margin
        }
        None => margins?,
    };
    if take.is_paginated() && margins != options.margin {
        // Chrome chose the breaks before it was known how much room the stamps need.
        let roomier = job.with_options(|options| (options.margin, options.css_page) = (margins, Vec::new()));
        take.content = route::take(place, &roomier, url, reprint).await?.into_page()?.content;
    }

    let (mut editions, is_typeset, is_rtl) = (Vec::new(), take.survey.typeset.is_some(), take.survey.is_rtl());
    let origin = take.survey.article.as_ref().map(|article| article.origin()).unwrap_or_default();
    if !options.also.is_empty() && !take.survey.address.is_empty() {
        let read = take.survey.article.clone().map(|article| (article, std::mem::take(&mut take.images)));
        let notices;
        (editions, notices) = Box::pin(forms::make(place, &job, url, read)).await?;
        let known = take.survey.notices.clone();
        take.survey.notices.extend(notices.into_iter().filter(|notice| !known.contains(notice)));
    }

    job.begin(Stage::Layout);
    if options.single_page {
        (job, take) = on_rayon(move || Ok((single::on_tall_paper(&job, &take, margins), take))).await?;
    }
    let (own_job, options) = (job.clone(), job.options.clone());
    let stamper = Stamper::new(place, &options, url, &take.survey, facts.clone());
    let mut draft = on_rayon(move || draft::write(take, margins, &own_job, source)).await?;
    draft.converted.editions = editions;
    let mut pages = facts.for_each_page(&draft.pdf, &options, margins);
    for slot in if options.contents { draft.pdf.take_slots() } else { Vec::new() } {
        pages[slot.page].add_number(&slot, &options, is_rtl);
    }
    if is_typeset && !options.single_page {
        let grown = Options { margin: margins, ..Options::clone(&options) };
        pages.iter_mut().for_each(|page| page.add_running_heads(&grown, &origin, page.number == 1, is_rtl));
    }
    let stamps = stamper.print(&pages, margins).await;
    match own_fault(&stamps) {
        Some(fault) => draft.notices.push(without_stamps(fault, &options)?),
        None => draft.stamps = stamps?,
    }

    job.begin(Stage::Compress);
    let options = options.clone();
    // Loading the page again would not help with a fault in saving the file.
    let finished = on_rayon(move || draft.finish(&options)).await;
    finished.map_err(|error| Error { is_own_fault: false, ..error }).inspect(|_| Job::log_stage("done"))
}
