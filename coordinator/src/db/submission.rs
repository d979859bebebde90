//! Writing a new batch.

use pagefit_shared::{
    batch::{
        names::Listed,
        settings::{Settings, Table},
        source::{file_names, redacted},
        upload::Upload,
    },
    cluster::{
        api::{BatchId, NewBatch},
        secrets::Keys,
        work::UPLOAD_ALLOWANCE,
    },
    list::List,
};
use sqlx::types::Json;

use super::{Pool, Result, Session, nudge, sealing::seal_webhook};

const JOBS_PER_INSERT: usize = 20_000;

/// A checked request, with its jobs in the columns that they are inserted from.
pub struct Submission {
    request: NewBatch,
    settings: Settings,
    /// The options as they are stored.
    options: Table,
    is_sealed: bool,
    /// The first is stored, and any of them shows an earlier batch to be the same.
    digests: Vec<String>,
    delays: Vec<f32>,
    duplicates: usize,
    urls: Vec<String>,
    targets: Vec<Option<String>>,
    hosts: Vec<String>,
    files: Vec<String>,
    faults: Vec<Option<String>>,
    listed: Vec<Option<Json<Listed>>>,
    /// Each one's host and content.
    uploads: (Vec<String>, Vec<Vec<u8>>),
}

impl Submission {
    /// `request.urls` is not read. `as_asked` is a digest of the request before its list was fetched, if it has one.
    ///
    /// Takes about a second for a million sources.
    pub fn new(
        mut request: NewBatch,
        settings: Settings,
        list: &List,
        as_asked: Option<String>,
        keys: &Keys,
    ) -> anyhow::Result<Self> {
        let sources = || list.sources.iter();
        let (files, targets): (_, Vec<Option<String>>) =
            (file_names(&list.sources), sources().map(|source| source.url.clone().ok().map(Into::into)).collect());
        let asked = (
            &request.name,
            settings.to_table(),
            request.priority,
            request.start_at,
            &request.webhook,
            &files,
            &targets,
        );
        let digest = pagefit_shared::digest(serde_json::to_vec(&asked).unwrap_or_default());
        request.webhook = request.webhook.map(|webhook| seal_webhook(keys, &webhook)).transpose()?;
        let targets = targets.into_iter().map(|target| target.map(|target| keys.seal_address(target)).transpose());
        let listed = |(index, source)| {
            settings.filing.file_name.as_ref().map(|_| Json(Listed::new(source, index, list.sources.len())))
        };
        let stored = |upload: &Upload| Ok((upload.source().host().to_owned(), serde_json::to_vec(&upload.to_given())?));
        Ok(Self {
            listed: sources().enumerate().map(listed).collect(),
            uploads: list.uploads.iter().map(stored).collect::<anyhow::Result<_>>()?,
            digests: as_asked.iter().chain([&digest]).flat_map(|digest| keys.disguises(digest)).collect(),
            options: keys.seal_options(settings.to_table())?,
            is_sealed: !keys.is_empty(),
            delays: sources().map(|source| settings.delay_after(source).as_secs_f32()).collect(),
            duplicates: list.duplicates,
            urls: sources().map(|source| redacted(&source.given)).collect(),
            hosts: sources().map(|source| source.host().to_owned()).collect(),
            faults: sources().map(|source| source.url.clone().err()).collect(),
            request,
            settings,
            targets: targets.collect::<anyhow::Result<_>>()?,
            files,
        })
    }
}

pub enum Submitted {
    Created(BatchId),
    /// The same request came before with the same idempotency key.
    Repeated(BatchId),
    /// The key was used for another request.
    KeyTaken,
}

/// The batch that has this idempotency key and one of these digests.
pub async fn earlier(db: &Pool, key: &Option<String>, digests: &[String]) -> Result<Option<BatchId>> {
    let earlier = sqlx::query_scalar("SELECT id FROM batches WHERE idempotency_key = $1 AND request_digest = ANY($2)");
    earlier.bind(key).bind(digests).fetch_optional(db).await
}

/// Writes a batch and all its jobs in one transaction.
pub async fn submit(db: &Pool, submission: &Submission) -> Result<Submitted> {
    let mut tx = db.for_bulk().begin().await?;
    let created = write(&mut tx, submission).await?;
    tx.commit().await?;
    let Some(id) = created else {
        let earlier = earlier(db, &submission.request.idempotency_key, &submission.digests).await?;
        return Ok(earlier.map_or(Submitted::KeyTaken, Submitted::Repeated));
    };
    nudge(db).await;
    Ok(Submitted::Created(id))
}

/// None if the idempotency key is taken.
pub async fn write(tx: &mut Session, submission: &Submission) -> Result<Option<BatchId>> {
    let Submission { request, settings, digests, urls, .. } = submission;
    let created = sqlx::query_scalar(
        "INSERT INTO batches (name, options, per_host, attempt_limit, priority, total, duplicates, idempotency_key,
                              request_digest, start_at, webhook_url, webhook_secret, is_sealed)
         VALUES ($1, $2, $3, make_interval(secs => $4), $5, $6, $7, $8, $9, greatest($10, now()), $11, $12, $13)
         ON CONFLICT (idempotency_key) DO NOTHING RETURNING id",
    )
    .bind(&request.name)
    .bind(Json(&submission.options))
    .bind(i32::from(settings.pace.per_host))
    .bind((settings.longest_timeout() + UPLOAD_ALLOWANCE).as_secs_f64())
    .bind(request.priority)
    .bind(urls.len() as i64)
    .bind(submission.duplicates as i64)
    .bind(&request.idempotency_key)
    .bind(&digests[0])
    .bind(request.start_at)
    .bind(request.webhook.as_ref().map(|webhook| &webhook.url))
    .bind(request.webhook.as_ref().map(|webhook| &webhook.secret))
    .bind(submission.is_sealed);
    let Some(id) = created.fetch_optional(&mut *tx).await? else { return Ok(None) };
    for start in (0..urls.len()).step_by(JOBS_PER_INSERT) {
        let part = start..urls.len().min(start + JOBS_PER_INSERT);
        sqlx::query(
            "INSERT INTO jobs (batch_id, url, target, host, file, host_delay, listed, error_message, error_kind, state, finished_at)
             SELECT $1, url, target, host, file, delay, listed, fault, CASE WHEN target IS NULL THEN 'invalid_url' END,
                    CASE WHEN target IS NULL THEN 'failed' ELSE 'queued' END, CASE WHEN target IS NULL THEN now() END
             FROM unnest($2::text[], $3::text[], $4::text[], $5::text[], $6::text[], $7::real[], $8::jsonb[])
                  AS given (url, target, host, file, fault, delay, listed)",
        )
        .bind(id)
        .bind(&urls[part.clone()])
        .bind(&submission.targets[part.clone()])
        .bind(&submission.hosts[part.clone()])
        .bind(&submission.files[part.clone()])
        .bind(&submission.faults[part.clone()])
        .bind(&submission.delays[part.clone()])
        .bind(&submission.listed[part])
        .execute(&mut *tx)
        .await?;
    }
    if let (hosts @ [_, ..], contents) = (&submission.uploads.0[..], &submission.uploads.1) {
        let insert = sqlx::query(
            "INSERT INTO uploads (batch_id, host, content) SELECT $1, * FROM unnest($2::text[], $3::bytea[])",
        );
        insert.bind(id).bind(hosts).bind(contents).execute(&mut *tx).await?;
    }
    let invalid = submission.faults.iter().flatten().count() as i64;
    sqlx::query("INSERT INTO tallies (batch_id, shard, failed) VALUES ($1, 0, $2)")
        .bind(id)
        .bind(invalid)
        .execute(&mut *tx)
        .await?;
    Ok(Some(id))
}
