//! The register of workers.

use std::{collections::BTreeMap, time::Duration};

use sqlx::types::Json;

use super::{Pool, Result};
use crate::cluster::api::WorkerId;

pub async fn register(db: &Pool, name: &str, concurrency: u16, lease: Duration) -> Result<WorkerId> {
    let register = "INSERT INTO workers (name, version, concurrency, lease) VALUES ($1, $2, $3, make_interval(secs => $4)) RETURNING id";
    let register = sqlx::query_scalar(register).bind(name).bind(env!("CARGO_PKG_VERSION"));
    register.bind(i32::from(concurrency)).bind(lease.as_secs_f64()).fetch_one(db).await
}

/// For each stage, the seconds spent in it and the times that it ran.
pub type StageTotals = BTreeMap<String, (f64, u64)>;

#[derive(Default)]
pub struct Vitals {
    pub memory_bytes: u64,
    pub browser_restarts: u64,
    pub stage_totals: StageTotals,
}

/// Records a heartbeat, and says whether the worker is to drain. One that has been forgotten is.
pub async fn beat(db: &Pool, id: WorkerId, vitals: &Vitals) -> Result<bool> {
    let beat = "UPDATE workers SET seen_at = now(), memory_bytes = $2, browser_restarts = $3, stage_totals = $4 WHERE id = $1 RETURNING draining";
    let beat = sqlx::query_scalar(beat).bind(id).bind(vitals.memory_bytes as i64).bind(vitals.browser_restarts as i64);
    Ok(beat.bind(Json(&vitals.stage_totals)).fetch_optional(db).await?.unwrap_or(true))
}

pub async fn drain(db: &Pool, id: WorkerId) -> Result<()> {
    sqlx::query("UPDATE workers SET draining = true WHERE id = $1").bind(id).execute(db).await.map(drop)
}

pub async fn sign_off(db: &Pool, id: WorkerId) -> Result<()> {
    sqlx::query("UPDATE workers SET stopped_at = now(), seen_at = now() WHERE id = $1")
        .bind(id)
        .execute(db)
        .await
        .map(drop)
}
