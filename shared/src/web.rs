//! Requests to addresses that users name, made under the same address rules as a worker's pages.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use pagefit_engine::guard::Guard;
use url::Url;

const DEADLINE: Duration = Duration::from_secs(30);

/// A client for `url` alone. Under a guard it dials only the addresses that were checked. It follows no redirect.
pub async fn client_for(url: &Url, guard: Option<&Guard>) -> Result<reqwest::Client> {
    ensure!(matches!(url.scheme(), "http" | "https"), "only http and https addresses can be used");
    let agent = concat!("pagefit/", env!("CARGO_PKG_VERSION"));
    let mut client =
        reqwest::Client::builder().redirect(reqwest::redirect::Policy::none()).timeout(DEADLINE).user_agent(agent);
    if let Some(guard) = guard {
        let (host, port) = url.host_str().zip(url.port_or_known_default()).context("the address has no host")?;
        client = client.no_proxy().resolve_to_addrs(host, &guard.resolve(host, port).await?);
    }
    Ok(client.build()?)
}
