//! Takes a tab to a page: navigation, traffic, interception, and what an answer means.

mod faults;
mod intercept;
mod loader;
mod setup;
mod traffic;

use std::sync::Arc;

use tokio::{
    sync::watch,
    time::{Instant, timeout_at},
};
use url::Url;

use self::{intercept::Interceptor, traffic::Traffic};
pub(crate) use self::{
    loader::{EVENT_LAG, Loader},
    setup::set_media,
};
use crate::{
    browser::{Browser, Context},
    error::{Error, ErrorKind, Result},
    options::Options,
};

/// Where and until when a job runs.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub browser: &'a Browser,
    pub context: &'a Arc<Context>,
    pub deadline: Instant,
}

pub(crate) enum Found<T> {
    Page(T),
    /// The address holds a PDF, not a web page.
    Pdf(Vec<u8>),
}

/// Loads `url` and runs `work` on it. The tab goes back to the context only if all went well.
pub(crate) async fn visit<T>(
    place: Place<'_>,
    url: &Url,
    options: &Options,
    work: impl AsyncFnOnce(&mut Loader) -> Result<T>,
) -> Result<Found<T>> {
    let late = |doing: &str| {
        Error::passing(ErrorKind::Timeout, format!("the page was not done within {}: {doing}", options.timeout))
    };
    let opened = timeout_at(place.deadline, setup::tab(place.browser, place.context, options)).await;
    let (tab, mut events) = opened.map_err(|_| late("Chrome opened no tab"))??;
    let interceptor = Interceptor::new(&tab, place.browser, options, url);
    let traffic = watch::Sender::new(Traffic::default());
    let follow = async {
        while let Some(event) = events.recv().await {
            interceptor.handle(&event);
            traffic.send_if_modified(|traffic| traffic.note(&event, tab.main_frame()));
            traffic.borrow().check_limits()?;
        }
        Err(tab.connection.cause_of_loss())
    };
    let capture = async {
        let refused = setup::set_cookies(&tab, options, url).await;
        let mut loader = Loader::new(&tab, &interceptor, place.browser, &traffic, options.timeout.0);
        loader.refused_cookies = refused;
        // Chrome would copy a password into the page's links, so it travels in a header.
        let mut address = url.clone();
        _ = (address.set_username(""), address.set_password(None));
        if let Some(pdf) = loader.open(address.as_str()).await? {
            return Ok(Found::Pdf(pdf));
        }
        work(&mut loader).await.map(Found::Page)
    };
    // Events come first, so that a request is known before the answer of the script that made it.
    let outcome = timeout_at(place.deadline, async {
        tokio::select! { biased; lost = follow => lost, outcome = capture => outcome }
    })
    .await;
    let Ok(outcome) = outcome else { return Err(late(&loader::diagnose(&tab, &traffic).await)) };
    drop(interceptor);
    if matches!(outcome, Ok(Found::Page(_))) {
        place.context.give_back(tab, events);
    }
    outcome
}
