//! Connections to PostgreSQL on which every statement has a deadline.
//!
//! sqlx's own pool pings a connection that comes back, with no limit, so one that has gone silent is never freed.
//! Here a connection is used again only if its last statement was answered.

use std::{
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use anyhow::Context;
use futures_util::{
    FutureExt, StreamExt, TryFutureExt, TryStreamExt,
    future::BoxFuture,
    stream::{self, BoxStream},
};
use sqlx::{
    AssertSqlSafe, Connection, Either, Error, Execute, Executor, PgConnection, Postgres, Result, SqlStr,
    postgres::{PgConnectOptions, PgQueryResult, PgRow, PgStatement, PgTypeInfo},
};
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{Instant, timeout},
};

const CONNECT_DEADLINE: Duration = Duration::from_secs(5);
const STATEMENT_DEADLINE: Duration = Duration::from_secs(10);
/// For statements that may touch a million rows.
const BULK_DEADLINE: Duration = Duration::from_secs(600);
/// A connection that has been idle for longer is pinged before it is used.
const TRUSTED_FOR: Duration = Duration::from_secs(1);
const PING_DEADLINE: Duration = Duration::from_secs(2);
const MAX_IDLE: Duration = Duration::from_secs(60);
/// A frozen program must not keep its locks, nor a statement that was given up its connection. Not every system has the last.
const SESSION_SETTINGS: &str = "SET idle_in_transaction_session_timeout = '15s'; SET jit = off;
    DO $$ BEGIN SET client_connection_check_interval = '2s'; EXCEPTION WHEN others THEN NULL; END $$";

/// Connects when it is first used, so that a program can start before its database.
#[derive(Debug, Clone)]
pub struct Pool {
    shared: Arc<Shared>,
    deadline: Duration,
}

struct Shared {
    options: PgConnectOptions,
    settings: String,
    places: Arc<Semaphore>,
    /// The latest to come back is last.
    idle: Mutex<Vec<(PgConnection, Instant)>>,
}

/// Leaves out the password.
impl std::fmt::Debug for Shared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.places.fmt(f)
    }
}

impl Pool {
    pub fn new(url: &str, connections: usize) -> anyhow::Result<Self> {
        Self::with_settings(url, connections, "")
    }

    /// For statements that find a few rows by their keys. Planning one anew would cost more than running it.
    pub fn for_lookups(url: &str, connections: usize) -> anyhow::Result<Self> {
        Self::with_settings(url, connections, "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off")
    }

    fn with_settings(url: &str, connections: usize, settings: &str) -> anyhow::Result<Self> {
        anyhow::ensure!(url.starts_with("postgres"), "the database URL must start with postgres://");
        let options: PgConnectOptions = url.parse().context("the database URL is not valid")?;
        // PgBouncer refuses this parameter, and PostgreSQL has not needed it since version 12.
        let options = options.extra_float_digits(None);
        let shared = Shared {
            options,
            settings: format!("{SESSION_SETTINGS}; {settings}"),
            places: Arc::new(Semaphore::new(connections)),
            idle: Mutex::default(),
        };
        Ok(Self { shared: shared.into(), deadline: STATEMENT_DEADLINE })
    }

    /// The same connections, with another deadline for each statement.
    pub fn within(&self, deadline: Duration) -> Self {
        Self { deadline, ..self.clone() }
    }

    /// The same connections, for statements that may take minutes.
    pub fn for_bulk(&self) -> Self {
        self.within(BULK_DEADLINE)
    }

    pub fn options(&self) -> &PgConnectOptions {
        &self.shared.options
    }

    /// A connection outside the pool.
    pub async fn connect(&self) -> Result<PgConnection> {
        in_time(CONNECT_DEADLINE, async {
            let mut connection = PgConnection::connect_with(&self.shared.options).await?;
            connection.execute(AssertSqlSafe(self.shared.settings.as_str())).await.map(|_| connection)
        })
        .await
    }

    /// Dropping it without a commit rolls it back, by closing its connection.
    pub async fn begin(&self) -> Result<Session> {
        let mut session = self.session().await?;
        session.is_in_transaction = true;
        session.execute("BEGIN").await.map(|_| session)
    }

    async fn session(&self) -> Result<Session> {
        let place = timeout(self.deadline.min(2 * STATEMENT_DEADLINE), self.shared.places.clone().acquire_owned());
        let place = place.await.map_err(|_| Error::PoolTimedOut)?.map_err(|_| Error::PoolClosed)?;
        let connection = match self.reuse().await {
            Some(connection) => connection,
            None => self.connect().await?,
        };
        Ok(Session { connection: Some(connection), is_in_transaction: false, pool: self.clone(), _place: place })
    }

    async fn reuse(&self) -> Option<PgConnection> {
        let (mut connection, since) = {
            let mut idle = self.idle();
            idle.retain(|(_, since)| since.elapsed() < MAX_IDLE);
            idle.pop()?
        };
        if since.elapsed() < TRUSTED_FOR || in_time(PING_DEADLINE, connection.ping()).await.is_ok() {
            return Some(connection);
        }
        self.idle().clear();
        None
    }

    fn idle(&self) -> MutexGuard<'_, Vec<(PgConnection, Instant)>> {
        self.shared.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

async fn in_time<T>(limit: Duration, call: impl Future<Output = Result<T>>) -> Result<T> {
    let silent = |_| io::Error::new(io::ErrorKind::TimedOut, format!("no answer in {}s", limit.as_secs()));
    timeout(limit, call).await.map_err(silent)?
}

/// One connection, taken from the pool.
#[derive(Debug)]
pub struct Session {
    /// Absent while a statement runs, and for good if that is not answered.
    connection: Option<PgConnection>,
    is_in_transaction: bool,
    pool: Pool,
    _place: OwnedSemaphorePermit,
}

type Step = Either<PgQueryResult, PgRow>;

impl Session {
    /// From here on, its statements may take minutes.
    pub fn allow_bulk(&mut self) {
        self.pool = self.pool.for_bulk();
    }

    pub async fn commit(mut self) -> Result<()> {
        self.execute("COMMIT").await?;
        self.is_in_transaction = false;
        Ok(())
    }

    async fn run<'q>(&mut self, query: impl Execute<'q, Postgres> + 'q) -> Result<Vec<Step>> {
        let mut connection = self.connection.take().ok_or(Error::PoolClosed)?;
        let steps = in_time(self.pool.deadline, connection.fetch_many(query).try_collect()).await;
        match &steps {
            Ok(_) => self.connection = Some(connection),
            // What has ended or silenced one connection has most likely done so to the others.
            Err(Error::Io(_)) => self.pool.idle().clear(),
            Err(_) => {}
        }
        steps
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let sound = self.connection.take().filter(|_| !self.is_in_transaction);
        self.pool.idle().extend(sound.map(|connection| (connection, Instant::now())));
    }
}

fn unsupported<'a, T>() -> BoxFuture<'a, Result<T>> {
    async { Err(Error::InvalidArgument("a statement is prepared only by running it".into())) }.boxed()
}

/// Implements `Executor` through an expression that runs `$query` and gives all its steps.
macro_rules! executor {
    ($type:ty, |$this:ident, $query:ident| $run:expr) => {
        impl<'c> Executor<'c> for $type {
            type Database = Postgres;

            fn fetch_many<'e, 'q: 'e, E>(self, $query: E) -> BoxStream<'e, Result<Step>>
            where
                'c: 'e,
                E: 'q + Execute<'q, Postgres>,
            {
                let $this = self;
                let steps = async move { $run };
                steps.map_ok(|steps| stream::iter(steps).map(Ok)).try_flatten_stream().boxed()
            }

            fn fetch_optional<'e, 'q: 'e, E>(self, query: E) -> BoxFuture<'e, Result<Option<PgRow>>>
            where
                'c: 'e,
                E: 'q + Execute<'q, Postgres>,
            {
                self.fetch(query).into_future().map(|(first, _)| first.transpose()).boxed()
            }

            fn prepare_with<'e>(self, _: SqlStr, _: &'e [PgTypeInfo]) -> BoxFuture<'e, Result<PgStatement>>
            where
                'c: 'e,
            {
                unsupported()
            }

            fn describe<'e>(self, _: SqlStr) -> BoxFuture<'e, Result<sqlx::Describe<Postgres>>>
            where
                'c: 'e,
            {
                unsupported()
            }
        }
    };
}

executor!(&'c mut Session, |session, query| session.run(query).await);
executor!(&'c Pool, |pool, query| pool.session().await?.run(query).await);
