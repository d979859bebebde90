//! Jobs, their attempts and their results.

use pagefit_engine::ErrorKind;
use pagefit_shared::batch::manifest::NO_ARTICLE;
use pagefit_shared::batch::{names::Listed, settings::Table};
use serde::Deserialize;
use sqlx::types::Json;

use super::{Pool, Result, listing};
use pagefit_shared::cluster::api::{Attempt, BatchId, Job, JobId, JobState, Listing};

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub struct Filter {
    pub state: Option<JobState>,
    pub kind: Option<ErrorKind>,
    pub host: Option<String>,
    /// Part of the URL or the title, in any letter case.
    pub search: Option<String>,
    /// As the dashboard groups failures.
    pub cause: Option<String>,
    /// Only those with notices.
    pub warned: bool,
}

/// A query over the jobs of batch `$1` that pass the filter in `$2` to `$7`. Only the rows shown are made into JSON.
macro_rules! filtered {
    ($batch:expr, $filter:expr, $and:literal, $order:literal, $limit:literal) => {
        sqlx::query_scalar(concat!(
            "SELECT to_jsonb(j) FROM job_status j WHERE id = ANY(ARRAY(
                 SELECT id FROM jobs WHERE batch_id = $1
                 AND ($2::text IS NULL OR state = $2) AND ($3::text IS NULL OR error_kind = $3) AND ($4::text IS NULL OR host = $4)
                 AND ($5::text IS NULL OR strpos(lower(url), lower($5)) > 0 OR strpos(lower(report ->> 'title'), lower($5)) > 0)
                 AND ($6::text IS NULL OR cause_of(error_message, host) = $6) AND (NOT $7 OR warnings > 0) ",
            $and, " ORDER BY ", $order, " ", $limit, ")) ORDER BY ", $order
        ))
        // Planned afresh each time, because the best index depends on which filters are set.
        .persistent(false)
        .bind($batch)
        .bind($filter.state.map(|state| state.to_string()))
        .bind($filter.kind.map(|kind| kind.to_string()))
        .bind(&$filter.host)
        .bind(&$filter.search)
        .bind(&$filter.cause)
        .bind($filter.warned)
    };
}

/// How many of a batch's PDFs show something that the site handed over in place of the article.
pub async fn count_stand_ins(db: &Pool, batch: BatchId) -> Result<u64> {
    let query = "SELECT count(*) FROM jobs WHERE batch_id = $1 AND warnings > 0
                 AND report -> 'notices' -> 0 ->> 'code' = ANY($2)";
    Ok(sqlx::query_scalar::<_, i64>(query).bind(batch).bind(NO_ARTICLE).fetch_one(db).await?.unsigned_abs())
}

/// In input order.
pub async fn list(
    db: &Pool,
    batch: BatchId,
    filter: &Filter,
    after: Option<JobId>,
    limit: i64,
) -> Result<Listing<Job>> {
    let query = filtered!(batch, filter, "AND id > $8", "id", "LIMIT $9 + 1").bind(after.unwrap_or(0)).bind(limit);
    Ok(listing(query.fetch_all(db).await?, limit, |job: &Job| job.id))
}

/// Some jobs in input order, or with `worst_first`, by [`Report::soundness`](pagefit_shared::batch::manifest::Report::soundness),
/// then the most warnings, then the emptiest pages.
pub async fn window(
    db: &Pool,
    batch: BatchId,
    filter: &Filter,
    worst_first: bool,
    offset: i64,
    limit: i64,
) -> Result<Vec<Job>> {
    let query = if worst_first {
        filtered!(
            batch,
            filter,
            "",
            "CASE WHEN warnings = 0 THEN 1
                  WHEN report -> 'notices' -> 0 ->> 'code' = ANY($10) THEN 0
                  ELSE least((report -> 'quality' -> 'text_kept')::real, (report -> 'quality' -> 'pictures_kept')::real, 1)
             END, warnings DESC, worst_fill, id",
            "OFFSET $8 LIMIT $9"
        )
    } else {
        filtered!(batch, filter, "", "id", "OFFSET $8 LIMIT $9")
    };
    Ok(query.bind(offset).bind(limit).bind(NO_ARTICLE).fetch_all(db).await?.into_iter().map(|Json(job)| job).collect())
}

/// The jobs of all batches with this in their URL or title, the newest first.
pub async fn search(db: &Pool, words: &str, after: Option<JobId>, limit: i64) -> Result<Listing<Job>> {
    let query = sqlx::query_scalar(
        "SELECT to_jsonb(j) FROM job_status j
         WHERE id < $2 AND (strpos(lower(url), lower($1)) > 0 OR strpos(lower(report ->> 'title'), lower($1)) > 0) ORDER BY id DESC LIMIT $3 + 1",
    );
    Ok(listing(
        query.bind(words).bind(after.unwrap_or(i64::MAX)).bind(limit).fetch_all(db).await?,
        limit,
        |job: &Job| job.id,
    ))
}

pub async fn get(db: &Pool, id: JobId) -> Result<Option<Job>> {
    let job =
        sqlx::query_scalar("SELECT to_jsonb(j) FROM job_status j WHERE id = $1").bind(id).fetch_optional(db).await?;
    Ok(job.map(|Json(job)| job))
}

pub async fn attempts(db: &Pool, job: JobId, after: Option<i64>, limit: i64) -> Result<Listing<Attempt>> {
    let query = sqlx::query_scalar(
        "SELECT to_jsonb(a) FROM attempts a WHERE job_id = $1 AND attempt > $2 ORDER BY attempt LIMIT $3 + 1",
    );
    let rows = query.bind(job).bind(after.unwrap_or(0)).bind(limit).fetch_all(db).await?;
    Ok(listing(rows, limit, |attempt: &Attempt| attempt.attempt.into()))
}

/// Those of a batch, or of one job in it.
pub async fn pdf_keys(db: &Pool, batch: BatchId, job: Option<JobId>) -> Result<Vec<String>> {
    let keys = "SELECT pdf_key FROM jobs WHERE batch_id = $1 AND state = 'done' AND id = coalesce($2, id)";
    sqlx::query_scalar(keys).bind(batch).bind(job).fetch_all(&db.for_bulk()).await
}

/// Takes back the results that have these keys.
pub async fn fail_done(db: &Pool, batch: BatchId, keys: &[String], cause: &str) -> Result<()> {
    let fail = sqlx::query(
        "UPDATE jobs SET state = 'failed', pdf_key = NULL, report = NULL, pages = 0, bytes = 0, warnings = 0, worst_fill = NULL,
                         error_kind = 'internal', error_message = $3
         WHERE batch_id = $1 AND pdf_key IN (SELECT unnest($2::text[]))",
    );
    fail.bind(batch).bind(keys).bind(cause).execute(&db.for_bulk()).await.map(drop)
}

/// What a job was made from.
#[derive(sqlx::FromRow)]
pub struct Original {
    pub url: String,
    pub target: String,
    pub file: String,
    pub listed: Option<Json<Listed>>,
    pub upload: Option<Vec<u8>>,
}

/// Of those that have a URL, in input order.
pub async fn originals(db: &Pool, jobs: &[JobId]) -> Result<Vec<Original>> {
    let originals =
        "SELECT url, target, file, listed, content AS upload FROM jobs LEFT JOIN uploads USING (batch_id, host)
                     WHERE id = ANY($1) AND target IS NOT NULL ORDER BY id";
    sqlx::query_as(originals).bind(jobs).fetch_all(&db.for_bulk()).await
}

/// With its secrets, which may be sealed.
pub async fn stored_options(db: &Pool, batch: BatchId) -> Result<Table> {
    sqlx::query_scalar("SELECT options FROM batches WHERE id = $1")
        .bind(batch)
        .fetch_one(db)
        .await
        .map(|Json(options)| options)
}
