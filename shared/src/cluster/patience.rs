//! Riding out a service that is down.

use std::{fmt::Display, time::Duration};

use futures_util::{Stream, TryStreamExt, stream};

const FIRST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// Logs when something starts to fail and when it works again, but not each try between.
pub struct Outage {
    what: &'static str,
    fault: Option<String>,
    pause: Duration,
}

impl Outage {
    pub fn new(what: &'static str) -> Self {
        Self { what, fault: None, pause: FIRST_PAUSE }
    }

    /// Notes a failure, and waits before the next try.
    pub fn failed(&mut self, error: impl Display) -> tokio::time::Sleep {
        let fault = format!("{error:#}");
        if self.fault.as_ref() != Some(&fault) {
            tracing::warn!("cannot {}, and will keep trying: {fault}", self.what);
        }
        let pause = self.pause;
        (self.fault, self.pause) = (Some(fault), (pause * 2).min(LONGEST_PAUSE));
        tokio::time::sleep(pause)
    }

    pub fn over(&mut self) {
        if self.fault.take().is_some() {
            tracing::info!("can {} again", self.what);
        }
        self.pause = FIRST_PAUSE;
    }
}

/// Tries until it works. `what` completes the sentence "cannot …".
pub async fn persist<T, E: Display, F: Future<Output = Result<T, E>>>(
    what: &'static str,
    mut attempt: impl FnMut() -> F,
) -> T {
    let mut outage = Outage::new(what);
    loop {
        let pause = match attempt().await {
            Ok(value) => {
                outage.over();
                return value;
            }
            Err(error) => outage.failed(error),
        };
        pause.await;
    }
}

/// Gives up on a call to a service that has gone silent without closing its connection.
pub async fn within<T, E: Into<anyhow::Error>>(
    limit: Duration,
    call: impl Future<Output = Result<T, E>>,
) -> anyhow::Result<T> {
    tokio::time::timeout(limit, call)
        .await
        .map_err(|_| anyhow::anyhow!("no answer in {}s", limit.as_secs()))?
        .map_err(Into::into)
}

/// How long `bytes` may take to pass over the slowest link that is still taken to work.
pub fn transfer_time(bytes: usize) -> Duration {
    const LATENCY: Duration = Duration::from_secs(60);
    const BYTES_PER_SECOND: usize = 16 << 10;
    LATENCY + Duration::from_secs((bytes / BYTES_PER_SECOND) as u64)
}

/// Ends a stream with an error if it brings nothing for a minute, however long it goes on otherwise.
pub fn lively<T, E: Into<anyhow::Error>>(
    items: impl Stream<Item = Result<T, E>> + Unpin,
) -> impl Stream<Item = anyhow::Result<T>> {
    stream::try_unfold(items, async |mut items| {
        Ok(within(transfer_time(0), items.try_next()).await?.map(|item| (item, items)))
    })
}
