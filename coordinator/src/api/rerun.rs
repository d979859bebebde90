//! A new batch from some or all of another's jobs, with its options or others.

use axum::{Json, body::Bytes, extract::State, http::StatusCode};
use pagefit_shared::{
    batch::{settings::Table, source::Source, upload::Upload},
    cluster::api::{Batch, JobId, NewBatch},
    list::List,
};
use serde::Deserialize;

use super::{
    fault::{Fault, Id, Reply, blocking, parse_json},
    submit::check,
};
use crate::{
    App,
    db::{
        jobs::{self, Filter, Original},
        submission::{self, Submitted},
    },
};

const AT_ONCE: i64 = 5000;
const AGAIN: &str = " (again)";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Rerun {
    jobs: Option<Vec<JobId>>,
    filter: Filter,
    /// These overrule the batch's own.
    options: Table,
}

pub async fn rerun(State(app): State<App>, Id(id): Id, body: Bytes) -> Reply<(StatusCode, Json<Batch>)> {
    let asked: Rerun = if body.is_empty() { Rerun::default() } else { parse_json(&body)? };
    let batch = app.batch(id).await?;
    let mut options = app.records.keys.open_options(jobs::stored_options(&app.db, id).await?)?;
    options.extend(asked.options);
    let (mut list, mut after) = (List::default(), Some(0));
    while after.is_some() {
        let part = jobs::list(&app.db, id, &asked.filter, after, AT_ONCE).await?;
        let ids =
            part.items.iter().map(|job| job.id).filter(|id| asked.jobs.as_ref().is_none_or(|jobs| jobs.contains(id)));
        for original in jobs::originals(&app.db, &ids.collect::<Vec<_>>()).await? {
            add(&app, &mut list, original)?;
        }
        after = part.next;
    }
    if list.sources.is_empty() {
        return Err(Fault::invalid("no job with a URL was chosen"));
    }
    let name = batch.name.trim_end_matches(AGAIN).chars().take(190).collect::<String>() + AGAIN;
    let (request, own) = (NewBatch { name, options, priority: batch.priority, ..NewBatch::default() }, app.clone());
    let submission = blocking(move || check(request, list, None, &own.records.keys)).await?;
    let Submitted::Created(id) = submission::submit(&app.db, &submission).await? else {
        return Err(anyhow::anyhow!("a batch with no key was taken for another").into());
    };
    Ok((StatusCode::CREATED, Json(app.batch(id).await?)))
}

/// It keeps its file's name, or what a template knew of it.
fn add(app: &App, list: &mut List, Original { url, target, file, listed, upload }: Original) -> Reply<()> {
    let (name, labels) = listed.map_or((Some(file), Default::default()), |listed| (listed.0.name, listed.0.labels));
    let target = app.records.keys.open(&target)?;
    let added = match upload {
        Some(content) => list.push_upload(Upload::read(parse_json(&content)?)?, name),
        None => list.push(Source { name, labels, given: url, ..Source::web(&target) }),
    };
    added.map_err(Fault::too_large)
}
