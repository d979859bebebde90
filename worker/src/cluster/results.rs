//! Where a worker's PDFs go.

use std::time::Duration;

use anyhow::{Result, ensure};
use bytes::Bytes;
use pagefit_engine::{Blame, Error, ErrorKind, options::Form};
use pagefit_shared::batch::editions;
use pagefit_shared::cluster::{
    client::{Client, Refused, Unavailable},
    patience::Outage,
    registry::{Registry, Unfit},
    store::Store,
    work::{Badge, Claim, Ending},
};
use tokio::time::Instant;

/// How long tries may go on failing. A coordinator's outage is every worker's, and a store's may be this one's alone.
const PATIENCE_WITH_COORDINATOR: Duration = Duration::from_secs(120);
const PATIENCE_WITH_STORE: Duration = Duration::from_secs(30);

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
            Self::Coordinator(client) => {
                ensure!(client.hello().await?.id == cluster, Unfit("that coordinator has another database".into()));
                Ok(())
            }
        }
    }

    /// Stores the PDF, or its edition in `form`.
    ///
    /// Keeps trying while the store is down, which also keeps the worker from making PDFs that it could not store.
    pub(super) async fn put(
        &self,
        worker: &Badge,
        claim: &Claim,
        form: Option<Form>,
        pdf: Bytes,
    ) -> Result<(), Ending> {
        let (mut outage, mut first_failure) = (Outage::new("store a PDF"), None);
        let key = editions::key(&claim.pdf_key, form);
        loop {
            let (stored, patience) = match self {
                Self::Store(store) => (store.put(&key, pdf.clone()).await, PATIENCE_WITH_STORE),
                Self::Coordinator(client) => {
                    (client.upload(worker, claim, form, pdf.clone()).await, PATIENCE_WITH_COORDINATOR)
                }
            };
            let Err(error) = stored else { return Ok(()) };
            let refusal = error.downcast_ref::<Refused>();
            if refusal.is_some_and(|refused| refused.status == 413) {
                return Err(Ending::Failed(Error::new(ErrorKind::TooLarge, format!("the PDF was refused: {error}"))));
            }
            if refusal.is_some_and(Refused::is_for_the_token)
                || first_failure.get_or_insert_with(Instant::now).elapsed() > patience
            {
                let message = format!("the worker could not store the PDF: {}", error.root_cause());
                return Err(if error.is::<Unavailable>() {
                    Ending::Unstored(message)
                } else {
                    Ending::Failed(Error::passing(ErrorKind::Internal, message).blaming(Blame::Machine))
                });
            }
            outage.failed(error).await;
        }
    }
}
