//! Schedules, the hold on one while it runs, and the pages that it has queued.

use std::{collections::HashSet, time::Duration};

use chrono::NaiveDateTime;
use pagefit_shared::cluster::api::{BatchId, Listing, NewSchedule, Schedule, ScheduleId};
use serde_json::Value;
use sqlx::types::Json;

use super::{
    Pool, Result, listing, nudge,
    submission::{self, Submission},
};

/// The time on the clocks of a zone. None if PostgreSQL knows no such zone.
pub async fn local_time(db: &Pool, zone: &str) -> Result<Option<(String, NaiveDateTime)>> {
    let time = "SELECT name, now() AT TIME ZONE name FROM pg_timezone_names WHERE lower(name) = lower($1)";
    sqlx::query_as(time).bind(zone).fetch_optional(db).await
}

/// None if the name is taken.
pub async fn add(
    db: &Pool,
    new: &NewSchedule,
    recipe: &str,
    shown: &Value,
    first: NaiveDateTime,
) -> Result<Option<ScheduleId>> {
    let add = sqlx::query_scalar(
        "INSERT INTO schedules (name, cron, timezone, repeats, recipe, shown, next_at) VALUES ($1, $2, $3, $4, $5, $6, $7 AT TIME ZONE $3)
         ON CONFLICT (name) DO NOTHING RETURNING id",
    );
    add.bind(&new.name)
        .bind(&new.cron)
        .bind(&new.timezone)
        .bind(new.repeats)
        .bind(recipe)
        .bind(shown)
        .bind(first)
        .fetch_optional(db)
        .await
}

pub async fn get(db: &Pool, id: ScheduleId) -> Result<Option<Schedule>> {
    let schedule = sqlx::query_scalar("SELECT to_jsonb(s) FROM schedule_status s WHERE id = $1")
        .bind(id)
        .fetch_optional(db)
        .await?;
    Ok(schedule.map(|Json(schedule)| schedule))
}

/// The oldest first.
pub async fn list(db: &Pool, after: Option<i64>, limit: i64) -> Result<Listing<Schedule>> {
    let query = sqlx::query_scalar("SELECT to_jsonb(s) FROM schedule_status s WHERE id > $1 ORDER BY id LIMIT $2 + 1");
    Ok(listing(query.bind(after.unwrap_or(0)).bind(limit).fetch_all(db).await?, limit, |schedule: &Schedule| {
        schedule.id
    }))
}

pub async fn pause(db: &Pool, id: ScheduleId) -> Result<()> {
    sqlx::query("UPDATE schedules SET paused = true WHERE id = $1").bind(id).execute(db).await.map(drop)
}

pub async fn resume(db: &Pool, id: ScheduleId, next: NaiveDateTime) -> Result<()> {
    let resume = "UPDATE schedules SET paused = false, next_at = $2 AT TIME ZONE timezone WHERE id = $1 AND paused";
    sqlx::query(resume).bind(id).bind(next).execute(db).await.map(drop)
}

pub async fn remove(db: &Pool, id: ScheduleId) -> Result<()> {
    sqlx::query("DELETE FROM schedules WHERE id = $1").bind(id).execute(db).await.map(drop)
}

/// The latest of its batches that has ended with a PDF.
pub async fn latest_with_pdfs(db: &Pool, id: ScheduleId) -> Result<Option<BatchId>> {
    let latest = "SELECT id FROM batches b WHERE schedule_id = $1 AND state <> 'deleted'
                  AND (SELECT sum(done) > 0 AND sum(done + failed + cancelled) = b.total FROM tallies WHERE batch_id = b.id) ORDER BY id DESC LIMIT 1";
    sqlx::query_scalar(latest).bind(id).fetch_optional(db).await
}

/// One run of a schedule, which no other coordinator starts while it is held.
#[derive(sqlx::FromRow)]
pub struct Run {
    pub id: ScheduleId,
    run: i64,
    pub name: String,
    pub cron: String,
    pub repeats: bool,
    pub recipe: String,
    /// When it began, on the schedule's own clocks.
    pub began: NaiveDateTime,
}

/// Takes the schedule with this id, or with none, one that is due.
pub async fn hold(db: &Pool, id: Option<ScheduleId>, hold: Duration) -> Result<Option<Run>> {
    let take = sqlx::query_as(
        "UPDATE schedules SET run = run + 1, held_until = now() + make_interval(secs => $2)
         WHERE id = (SELECT id FROM schedules WHERE held_until < now() AND coalesce(id = $1, NOT paused AND next_at <= now())
                     ORDER BY next_at LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED)
         RETURNING id, run, name, cron, repeats, recipe, now() AT TIME ZONE timezone AS began",
    );
    take.bind(id).bind(hold.as_secs_f64()).fetch_optional(db).await
}

/// Those of `digests` whose pages are converted, or on their way.
pub async fn known(db: &Pool, id: ScheduleId, digests: &[String]) -> Result<HashSet<String>> {
    let known = sqlx::query_scalar(
        "SELECT digest FROM schedule_pages p JOIN unnest($2::text[]) AS wanted (digest) USING (digest)
         WHERE schedule_id = $1 AND (job_id IS NULL OR EXISTS (SELECT FROM jobs WHERE id = p.job_id AND state IN ('queued', 'running', 'done')))",
    );
    Ok(known.bind(id).bind(digests).fetch_all(&db.for_bulk()).await?.into_iter().collect())
}

/// What a run has found.
#[derive(Default)]
pub struct Harvest {
    pub batch: Option<Submission>,
    /// One for each of the batch's jobs, in order.
    pub digests: Vec<String>,
    pub troubles: Vec<String>,
}

/// Writes the batch, remembers its pages and lets the schedule go, all or nothing. With no `next`, its time stays.
pub async fn finish(db: &Pool, run: &Run, harvest: &Harvest, next: Option<NaiveDateTime>) -> Result<Option<BatchId>> {
    let mut tx = db.for_bulk().begin().await?;
    // No row: the schedule was removed, or this run took so long that another has begun.
    let release = sqlx::query(
        "UPDATE schedules SET held_until = '-infinity', last_run_at = now(), last_pages = $3, troubles = $4,
                              next_at = coalesce($5 AT TIME ZONE timezone, next_at)
         WHERE id = $1 AND run = $2",
    );
    let release =
        release.bind(run.id).bind(run.run).bind(harvest.digests.len() as i64).bind(Json(&harvest.troubles)).bind(next);
    let is_ours = release.execute(&mut tx).await?.rows_affected() > 0;
    let Some(batch) = harvest.batch.as_ref().filter(|_| is_ours) else { return tx.commit().await.map(|()| None) };
    let id = submission::write(&mut tx, batch).await?;
    let remember = sqlx::query(
        "WITH marked AS (UPDATE batches SET schedule_id = $1 WHERE id = $2)
         INSERT INTO schedule_pages SELECT $1, digest, id
         FROM (SELECT id, row_number() OVER (ORDER BY id) AS at FROM jobs WHERE batch_id = $2) j
             JOIN unnest($3::text[]) WITH ORDINALITY AS given (digest, at) USING (at)
         WHERE $4 ON CONFLICT (schedule_id, digest) DO UPDATE SET job_id = excluded.job_id",
    );
    remember.bind(run.id).bind(id).bind(&harvest.digests).bind(!run.repeats).execute(&mut tx).await?;
    tx.commit().await?;
    nudge(db).await;
    Ok(id)
}
