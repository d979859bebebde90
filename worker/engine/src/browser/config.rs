//! What an engine's owner decides, and no job can: the program, the proxy and the address rules.

use std::path::PathBuf;

use url::Url;

use crate::clock;
use crate::{filters, guard::Guard};

/// Which Chrome to run, how it reaches the web, and when to replace it.
#[derive(Clone)]
#[non_exhaustive]
pub struct BrowserConfig {
    /// The program. By default the best one installed.
    pub chrome: Option<PathBuf>,
    /// Replace the browser after this many jobs.
    pub max_jobs: usize,
    /// Replace it once its processes hold this many bytes.
    pub max_memory: u64,
    /// An `http`, `https` or `socks5` URL. Under a guard, only `http`.
    pub proxy: Option<String>,
    /// If set, pages reach only the addresses that it permits, and no local file is opened.
    pub guard: Option<Guard>,
    /// Adblock Plus lists. Naming one turns blocking on unless a job says no. By default those of [`find_filter_lists`](crate::find_filter_lists).
    pub filter_lists: Vec<PathBuf>,
}

impl Default for BrowserConfig {
    fn default() -> Self {
        Self { chrome: None, max_jobs: 500, max_memory: 2 << 30, proxy: None, guard: None, filter_lists: Vec::new() }
    }
}

/// Leaves out the proxy, which may hold a password.
impl std::fmt::Debug for BrowserConfig {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("BrowserConfig")
            .field("chrome", &self.chrome)
            .field("guard", &self.guard)
            .finish_non_exhaustive()
    }
}

impl BrowserConfig {
    /// Says what is wrong, before the first job would.
    pub fn validate(&self) -> Result<(), String> {
        self.filter_lists.iter().try_for_each(|file| filters::read_list(file).map(drop))?;
        clock::fixed()?;
        self.proxy_url().map(drop)
    }

    pub(super) fn proxy_url(&self) -> Result<Option<Url>, String> {
        let Some(text) = &self.proxy else { return Ok(None) };
        let url = Url::parse(&if text.contains("://") { text.clone() } else { format!("http://{text}") }).ok();
        match url.filter(Url::has_host) {
            Some(url) if url.scheme() == "http" => Ok(Some(url)),
            _ if self.guard.is_some() => Err("a server's or worker's proxy must be an http:// URL".into()),
            Some(url) if matches!(url.scheme(), "https" | "socks5") => Ok(Some(url)),
            _ => Err("the proxy must be an http://, https:// or socks5:// URL".into()),
        }
    }
}

pub(super) fn proxy_flags(proxy: &Url) -> Vec<String> {
    let address = &proxy[url::Position::BeforeHost..url::Position::AfterPort];
    vec![format!("--proxy-server={}://{address}", proxy.scheme()), "--proxy-bypass-list=<-loopback>".into()]
}
