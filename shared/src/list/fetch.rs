//! Lists that have to be fetched: those named by URL, and the sitemaps in a sitemap index.

use std::collections::HashSet;

use anyhow::{Context, Result, bail, ensure};
use url::Url;

use super::{List, Reading, TooLarge, decode::check_size};
use crate::{batch::source::redacted, web};

const MAX_DEPTH: usize = 4;
const MAX_SITEMAPS: usize = 5000;
const MAX_REDIRECTS: usize = 10;

impl List {
    /// Adds a list, and the sitemaps that it names. On any fault the whole list is refused.
    pub async fn read(self, bytes: Vec<u8>, reading: &Reading) -> Result<Self> {
        let (list, sitemaps) = self.parse_apart(bytes, reading.clone()).await?;
        list.follow(sitemaps, reading).await
    }

    /// Adds the list at a URL.
    pub async fn fetch(self, url: Url, reading: &Reading) -> Result<Self> {
        self.follow(vec![url], reading).await
    }

    async fn follow(mut self, urls: Vec<Url>, reading: &Reading) -> Result<Self> {
        let mut waiting: Vec<(Url, usize)> = urls.into_iter().rev().map(|url| (url, 1)).collect();
        let mut seen = HashSet::new();
        while let Some((url, depth)) = waiting.pop() {
            if !seen.insert(url.clone()) {
                continue;
            }
            if depth > MAX_DEPTH || seen.len() + waiting.len() > MAX_SITEMAPS {
                bail!(TooLarge(format!(
                    "a list can lead to at most {MAX_SITEMAPS} sitemaps, nested at most {MAX_DEPTH} deep"
                )));
            }
            let at = || format!("at {}", redacted(url.as_str()));
            let (bytes, base) = download(url.clone(), reading).await.with_context(at)?;
            // A list from the web never names files on this machine.
            let reading = Reading { name: base.path().to_owned(), base: Some(base), folder: None, ..reading.clone() };
            let sitemaps;
            (self, sitemaps) = self.parse_apart(bytes, reading).await.with_context(at)?;
            waiting.extend(sitemaps.into_iter().rev().map(|url| (url, depth + 1)));
        }
        Ok(self)
    }

    async fn parse_apart(mut self, bytes: Vec<u8>, reading: Reading) -> Result<(Self, Vec<Url>)> {
        let parse = tokio::task::spawn_blocking(move || self.parse(&bytes, &reading).map(|sitemaps| (self, sitemaps)));
        parse.await.context("the file is damaged")?
    }
}

/// The body, and the address that it finally came from. Each redirect is checked anew.
async fn download(mut url: Url, reading: &Reading) -> Result<(Vec<u8>, Url)> {
    for _ in 0..MAX_REDIRECTS {
        let request = web::client_for(&url, reading.guard.as_ref()).await?.get(url.clone());
        let mut response = request.send().await.map_err(reqwest::Error::without_url)?;
        if let Some(next) = response.headers().get("location").filter(|_| response.status().is_redirection()) {
            url = url.join(&String::from_utf8_lossy(next.as_bytes()))?;
            continue;
        }
        ensure!(response.status().is_success(), "the site answered {}", response.status());
        check_size(response.content_length().unwrap_or(0))?;
        let mut bytes = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(reqwest::Error::without_url)? {
            bytes.extend_from_slice(&chunk);
            check_size(bytes.len() as u64)?;
        }
        return Ok((bytes, url));
    }
    bail!("the site redirects in a loop")
}
