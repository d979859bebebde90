//! Converts with this machine's Chrome. Each page gets a browser context of its own, which was opened ahead of it.

use std::sync::{Mutex, PoisonError};

use axum::http::StatusCode;
use futures_util::future::BoxFuture;
use pagefit_engine::{Engine, ErrorKind, Job};
use pagefit_shared::batch::manifest::Report;
use tokio::{sync::Semaphore, task::JoinHandle, time::timeout};

use crate::{
    api::fault::{Fault, Reply},
    oneshot::{Converter, MAX_WAIT, Made, Order},
};

pub struct Warm {
    engine: Engine,
    slots: Semaphore,
    next: Mutex<JoinHandle<Engine>>,
}

impl Warm {
    pub fn new(engine: Engine, concurrency: u16) -> Self {
        Self { next: warm_up(&engine).into(), engine, slots: Semaphore::new(concurrency.into()) }
    }

    async fn fresh(&self) -> Engine {
        let next =
            std::mem::replace(&mut *self.next.lock().unwrap_or_else(PoisonError::into_inner), warm_up(&self.engine));
        next.await.unwrap_or_else(|_| self.engine.isolated())
    }
}

fn warm_up(engine: &Engine) -> JoinHandle<Engine> {
    let engine = engine.isolated();
    tokio::spawn(async move {
        // The job meets any fault again, and reports it.
        _ = timeout(MAX_WAIT, engine.warm_up()).await;
        engine
    })
}

impl Converter for Warm {
    fn convert(&self, Order { source, upload, options }: Order) -> BoxFuture<'_, Reply<Made>> {
        Box::pin(async move {
            let job = match upload {
                Some(upload) => upload.into_job(options),
                None => Job::new(source.key(), options),
            };
            let busy = |_| Fault::new(StatusCode::TOO_MANY_REQUESTS, "the request's turn did not come; try again");
            let _slot = timeout(MAX_WAIT, self.slots.acquire()).await.map_err(busy)?;
            let converted = match self.fresh().await.convert(&job).await {
                // A browser's death is seldom this page's fault.
                Err(error) if error.kind == ErrorKind::Browser => self.engine.isolated().convert(&job).await,
                converted => converted,
            }?;
            let report = Report::from(&converted);
            let editions = converted.editions.into_iter().map(|edition| (edition.form, edition.bytes.into())).collect();
            Ok(Made { report, pdf: converted.pdf.into(), editions })
        })
    }

    fn check(&self) -> BoxFuture<'_, Reply<()>> {
        Box::pin(async { Ok(self.engine.start().await.map(drop)?) })
    }
}
