//! The connections to PostgreSQL, and the SQL that workers share with the coordinator.
//!
//! Each change of a job's state is one guarded statement; docs/cluster.md has the state diagram.

pub mod attempts;
mod claims;
mod endings;
mod gather;
mod hosts;
mod names;
mod pool;
mod records;
mod verdict;
pub mod workers;

pub use sqlx::{Error, Result};
use sqlx::{Executor, PgConnection, Row};

pub use self::{
    pool::{Pool, Session},
    records::Records,
};
use super::work::Cluster;

pub const NUDGES: &str = "pagefit_dispatch";
/// The classes of SQLSTATE that say nothing against the statement: connections, logins, a standby, deadlocks, full
/// disks, locks, shutdowns and the system.
const PASSING_CLASSES: [&str; 9] = ["08", "25", "28", "3D", "40", "53", "55", "57", "58"];

/// Whether the same statement would fail in the same way again.
pub fn is_lasting(error: &Error) -> bool {
    match error {
        Error::Database(refusal) => {
            !refusal.code().is_some_and(|code| PASSING_CLASSES.iter().any(|class| code.starts_with(class)))
        }
        Error::ColumnDecode { .. } | Error::Decode(_) | Error::Encode(_) => true,
        _ => false,
    }
}

pub const NO_TRANSACTION_POOLING: &str = "the database is behind a pooler in transaction or statement mode, which loses \
    pagefit's prepared statements, locks and settings; set PgBouncer's pool_mode to session, or connect directly";

/// Whether a pooler passes the server's connections from one client to another between transactions.
pub async fn is_pooled_by_transaction(db: &Pool) -> Result<bool> {
    async fn backend(connection: &mut PgConnection) -> Result<i32> {
        connection.fetch_one("SELECT pg_backend_pid()").await?.try_get(0)
    }
    let mut one = db.connect().await?;
    let (mut other, first) = (db.connect().await?, backend(&mut one).await?);
    // Such a pooler either gives the idle connection to the other client, or gives the first one another.
    Ok(backend(&mut other).await? == first || backend(&mut one).await? != first)
}

pub async fn cluster(db: &Pool) -> Result<Cluster> {
    sqlx::query_as("SELECT id, queue FROM cluster").fetch_one(db).await
}

/// Tells the dispatchers to look now. They also look by themselves, so a lost nudge costs only time.
///
/// It is never part of another transaction, because a commit that notifies holds a global lock while it flushes.
pub async fn nudge(db: &Pool) {
    _ = sqlx::query("SELECT pg_notify($1, '')").bind(NUDGES).execute(db).await;
}
