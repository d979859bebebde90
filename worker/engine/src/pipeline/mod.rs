//! One job's way through the stages, from top to bottom.

mod book;
mod draft;
mod file;
mod raster;
mod route;

use url::Url;

pub(crate) use self::book::bind;
use self::route::Route;
use crate::{
    compute::on_rayon,
    error::Result,
    job::{Converted, Job, Stage},
    load::{Found, Place, without_login},
    stamp::{PageFacts, Stamper},
};

pub(crate) async fn run(place: Place<'_>, job: &Job, url: &Url) -> Result<Converted> {
    let (options, source) = (job.options.clone(), without_login(url).to_string());
    let found = match file::open(url, job).await? {
        Some(found) => found,
        None => route::best_take(place, job, url).await?,
    };
    let mut take = match found {
        Found::Page(take) => take,
        Found::Pdf { bytes, address } => {
            job.begin(Stage::Compress);
            return on_rayon(move || file::as_it_is(bytes, address, &options)).await;
        }
    };

    let title = options.title.clone().unwrap_or_else(|| take.survey.title.clone());
    let facts = PageFacts { number: 9999, title, url: source.clone(), section: take.survey.longest_heading() };
    let stamper = Stamper::new(place, &options, url, &take.survey, facts.clone());
    let margins = stamper.margins().await?;
    if take.is_paginated() && margins != options.margin {
        // Chrome chose the breaks before it was known how much room the stamps need.
        let roomier = job.with_options(|options| options.margin = margins);
        take.content = route::take(place, &roomier, url, Route::Pages).await?.into_page()?.content;
    }

    job.begin(Stage::Layout);
    let own_job = job.clone();
    let mut draft = on_rayon(move || draft::write(take, margins, &own_job, source)).await?;
    draft.stamps = stamper.print(&facts.for_each_page(&draft.pdf, &options, margins), margins).await?;

    job.begin(Stage::Compress);
    let options = options.clone();
    on_rayon(move || draft.finish(&options)).await.inspect(|_| Job::log_stage("done"))
}
