//! Where a worker's PDFs go.

use anyhow::Result;
use bytes::Bytes;
use pagefit_shared::cluster::{client::Client, db::attempts::Claim, store::Store};

pub enum Results {
    Store(Store),
    /// For a worker that cannot reach the store itself.
    Coordinator(Client),
}

impl Results {
    /// Fails unless what is stored here could later be fetched.
    pub(super) async fn check(&self, cluster: &str) -> Result<()> {
        match self {
            Self::Store(store) => store.check_mark(cluster).await,
            Self::Coordinator(client) => client.download("/workers?limit=1").await.map(drop),
        }
    }

    pub(super) async fn put(&self, claim: &Claim, pdf: Bytes) -> Result<()> {
        match self {
            Self::Store(store) => store.put(&claim.pdf_key, pdf).await,
            Self::Coordinator(client) => client.upload(claim.job, claim.attempt, pdf).await,
        }
    }
}
