//! Takes a tab to a page: navigation, traffic, interception, and what an answer means.

mod cookies;
mod document;
mod faults;
mod identity;
mod intercept;
mod loader;
mod setup;
mod traffic;

use std::sync::Arc;

use chromiumoxide_cdp::cdp::browser_protocol::page::SetBypassCspParams;
use tokio::{
    sync::watch,
    time::{Instant, timeout_at},
};
use url::Url;

use self::{document::Reading, intercept::Interceptor, traffic::Traffic};
pub(crate) use self::{
    faults::not_a_page,
    loader::{EVENT_LAG, Loader},
    setup::{set_media, set_viewport},
};
use crate::{
    browser::{Browser, Context},
    error::{Error, ErrorKind, Result},
    filters::Filters,
    options::Options,
    supplied::Supplied,
};

const BLANK: &str = "<!doctype html><body>";

/// Where and until when a job runs.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub browser: &'a Browser,
    pub context: &'a Arc<Context>,
    /// Set if the job blocks adverts.
    pub filters: Option<&'a Filters>,
    pub files: Option<&'a Supplied>,
    pub deadline: Instant,
}

pub(crate) enum Found<T> {
    Page(T),
    /// The address leads to a PDF, not a web page.
    Pdf {
        bytes: Vec<u8>,
        address: String,
    },
}

impl<T> Found<T> {
    pub fn into_page(self) -> Result<T> {
        match self {
            Self::Page(page) => Ok(page),
            Self::Pdf { .. } => Err(Error::passing(ErrorKind::NotHtml, "the page turned into a PDF")),
        }
    }
}

/// Chrome would copy a password into the page's links, so it travels in a header.
pub(crate) fn without_login(url: &Url) -> Url {
    let mut address = url.clone();
    _ = (address.set_username(""), address.set_password(None));
    address
}

/// Loads `url` and runs `work` on it.
pub(crate) async fn visit<T>(
    place: Place<'_>,
    url: &Url,
    options: &Options,
    work: impl AsyncFnOnce(&mut Loader) -> Result<Found<T>>,
) -> Result<Found<T>> {
    in_tab(place, url, options, async |loader| {
        if place.files.is_some() && place.browser.guard.is_none() {
            place.context.trust(&url.origin().ascii_serialization()).await;
        }
        loader.refused_cookies = cookies::give(place.context, loader.tab, options, url).await;
        match loader.open(without_login(url).as_str(), document::reading_for(url, place.files).await?).await? {
            Some((bytes, address)) => Ok(Found::Pdf { bytes, address }),
            None => work(loader).await,
        }
    })
    .await
}

/// Where an empty document stands, which decides the fonts and pictures that it may load.
pub(crate) enum Stand {
    Nowhere,
    /// At this address, whose site is not asked for it.
    At(String),
    /// At this address, which is asked for again. Chrome keeps a document that was made up out of private networks.
    Within(String),
}

/// Runs `work` on an empty document. Its requests carry the credentials that a job for `asked` would send.
pub(crate) async fn visit_blank<T>(
    place: Place<'_>,
    asked: &Url,
    stand: &Stand,
    options: &Options,
    work: impl AsyncFnOnce(&mut Loader) -> Result<T>,
) -> Result<T> {
    let options = Options { no_js: options.no_js || matches!(stand, Stand::Within(_)), ..options.clone() };
    in_tab(place, asked, &options, async |loader| {
        match stand {
            Stand::Nowhere => drop(loader.open(&format!("data:text/html,{BLANK}"), Reading::AsSent).await?),
            Stand::At(address) => drop(loader.open(address, Reading::Supplied(BLANK.into())).await?),
            Stand::Within(address) => {
                loader.tab.send(SetBypassCspParams::new(true));
                loader.open_and_empty(address, BLANK).await?;
            }
        }
        let outcome = work(loader).await;
        loader.tab.send(SetBypassCspParams::new(false));
        outcome
    })
    .await
}

/// Follows a clean tab's events while `work` runs. The tab goes back to the context only if all went well.
async fn in_tab<T>(
    place: Place<'_>,
    url: &Url,
    options: &Options,
    work: impl AsyncFnOnce(&mut Loader) -> Result<T>,
) -> Result<T> {
    let late = |doing: &str| {
        Error::passing(ErrorKind::Timeout, format!("the page was not done within {}: {doing}", options.timeout))
    };
    let opened = timeout_at(place.deadline, setup::tab(place.browser, place.context, options)).await;
    let (tab, mut events) = opened.map_err(|_| late("Chrome opened no tab"))??;
    let interceptor = Interceptor::new(&tab, place, options, url);
    let traffic = watch::Sender::new(Traffic::default());
    let follow = async {
        while let Some(event) = events.recv().await {
            setup::adopt(&tab, &event, place.browser, options, &interceptor);
            interceptor.handle(&event);
            traffic.send_if_modified(|traffic| traffic.note(&event, &tab));
            traffic.borrow().check_limits()?;
        }
        Err(tab.connection.cause_of_loss())
    };
    let mut loader = Loader::new(&tab, &interceptor, place, options, &traffic);
    // Events come first, so that a request is known before the answer of the script that made it.
    let outcome = timeout_at(place.deadline, async {
        tokio::select! { biased; lost = follow => lost, outcome = work(&mut loader) => outcome }
    })
    .await;
    let Ok(outcome) = outcome else { return Err(late(&loader::diagnose(&tab, &traffic).await)) };
    drop(loader);
    drop(interceptor);
    // A tab keeps session storage for each origin that it has shown, and only that of the last can be cleared.
    if outcome.is_ok() && traffic.borrow().origins.len() == 1 {
        place.context.give_back(tab, events);
    }
    outcome
}
