//! Checks the database at the start, and brings its schema up to date.

use std::time::Duration;

use anyhow::{Context, ensure};
use pagefit_shared::cluster::{
    db::{NO_TRANSACTION_POOLING, is_lasting, is_pooled_by_transaction},
    patience::{Outage, persist, within},
};
use sqlx::{Executor, migrate::MigrateError};

use super::Pool;

const CHECK_DEADLINE: Duration = Duration::from_secs(20);
const MIGRATION_DEADLINE: Duration = Duration::from_secs(3600);
/// So that a wait for another coordinator, or for a backup, is said in the log.
const LOCK_PATIENCE: &str = "SET lock_timeout = '5s'";

/// Waits for the database. Safe to run from several programs at once, and beside a newer release.
pub async fn prepare(db: &Pool) -> anyhow::Result<()> {
    let is_pooled = persist("reach the database", || within(CHECK_DEADLINE, is_pooled_by_transaction(db))).await;
    ensure!(!is_pooled, NO_TRANSACTION_POOLING);
    let encoding: String =
        persist("reach the database", || sqlx::query_scalar("SHOW server_encoding").fetch_one(db)).await;
    if encoding != "UTF8" {
        tracing::warn!(
            "the database's encoding is {encoding}, not UTF8, so it will refuse or lose letters that it lacks"
        );
    }
    let mut outage = Outage::new("migrate the database");
    loop {
        match tokio::time::timeout(MIGRATION_DEADLINE, migrate(db)).await {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _))) if !is_lasting(&error) => {
                outage.failed(error).await
            }
            Ok(Err(error)) => return Err(anyhow::anyhow!("{error}")).context("cannot migrate the database"),
            Err(late) => outage.failed(late).await,
        }
    }
}

/// Has a connection of its own, because only closing that frees the lock of a migration that failed.
async fn migrate(db: &Pool) -> Result<(), MigrateError> {
    let (mut connection, mut migrator) = (db.connect().await?, sqlx::migrate!("../migrations"));
    connection.execute(LOCK_PATIENCE).await?;
    migrator.set_ignore_missing(true).run_direct(None, &mut connection, false).await
}
