//! `pagefit status`.

use std::process::ExitCode;

use anyhow::Result;
use pagefit_shared::{
    batch::source::redacted,
    cluster::api::{Batch, BatchId, Counts, Job, Listing},
};
use serde_json::Value;

use super::Remote;
use crate::progress::result;

const FAILURES_SHOWN: usize = 10;

#[derive(clap::Args)]
pub struct Status {
    /// The id that `submit` printed [default: the latest batches]
    batch: Option<BatchId>,
    /// Print the API's JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    remote: Remote,
}

impl Status {
    pub async fn run(self) -> Result<ExitCode> {
        let client = self.remote.client()?;
        let path = self.batch.map_or("/batches".to_owned(), |id| format!("/batches/{id}"));
        if self.json {
            result(client.get::<Value>(&path).await?);
        } else if self.batch.is_some() {
            result(table(&[client.get(&path).await?]));
            let failures: Listing<Job> =
                client.get(&format!("{path}/jobs?state=failed&limit={FAILURES_SHOWN}")).await?;
            for (url, error) in failures.items.into_iter().filter_map(|job| Some((job.url, job.error?))) {
                result(format_args!("  {}: {}: {error}", error.kind, redacted(&url)));
            }
            failures.next.inspect(|_| result("  and more; `pagefit fetch` lists them all in its manifest"));
        } else {
            result(table(&client.get::<Listing<Batch>>(&path).await?.items));
        }
        Ok(ExitCode::SUCCESS)
    }
}

pub fn table(batches: &[Batch]) -> String {
    let rows = batches.iter().map(|Batch { id, state, counts, name, .. }| {
        let Counts { queued, running, done, failed, cancelled } = counts;
        format!("\n{id:>6}  {state:<9} {queued:>8} {running:>8} {done:>8} {failed:>8} {cancelled:>9}  {name}")
    });
    rows.fold(" BATCH  STATE       QUEUED  RUNNING     DONE   FAILED CANCELLED  NAME".to_owned(), |table, row| {
        table + &row
    })
}
