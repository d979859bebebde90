//! One job's way through the stages, from top to bottom.

mod book;
mod draft;
mod file;
mod raster;
mod route;
mod single;

use url::Url;

pub(crate) use self::book::{bind, merge};
use self::route::Route;
use crate::{
    compute::on_rayon,
    error::Result,
    job::{Converted, Job, Stage},
    load::{Found, Place, without_login},
    stamp::{PageFacts, Stamper},
};

pub(crate) async fn run(place: Place<'_>, job: &Job, url: &Url) -> Result<Converted> {
    let source = without_login(url).to_string();
    let job = &if job.options.single_page { single::unbroken(job) } else { job.clone() };
    let found = match file::open(url, job).await? {
        Some(found) => found,
        None => route::best_take(place, job, url).await?,
    };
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
    let facts = PageFacts { number: 9999, title, url: source.clone(), section: take.survey.longest_heading() };
    let margins = Stamper::new(place, &options, url, &take.survey, facts.clone()).margins().await?;
    if take.is_paginated() && margins != options.margin {
        // Chrome chose the breaks before it was known how much room the stamps need.
        let roomier = job.with_options(|options| (options.margin, options.css_page) = (margins, Vec::new()));
        take.content = route::take(place, &roomier, url, Route::Pages).await?.into_page()?.content;
    }

    job.begin(Stage::Layout);
    if options.single_page {
        (job, take) = on_rayon(move || Ok((single::on_tall_paper(&job, &take, margins), take))).await?;
    }
    let (own_job, options) = (job.clone(), job.options.clone());
    let stamper = Stamper::new(place, &options, url, &take.survey, facts.clone());
    let mut draft = on_rayon(move || draft::write(take, margins, &own_job, source)).await?;
    draft.stamps = stamper.print(&facts.for_each_page(&draft.pdf, &options, margins), margins).await?;

    job.begin(Stage::Compress);
    let options = options.clone();
    on_rayon(move || draft.finish(&options)).await.inspect(|_| Job::log_stage("done"))
}
