//! Lists that have to be fetched: those named by URL, the sitemaps in a sitemap index, and the feeds in OPML.

use std::collections::HashSet;

use anyhow::{Context, Result, bail, ensure};
use futures_util::future::join_all;
use url::Url;

use super::{Lead, List, Reading, TooLarge, check_leads, decode::check_size};
use crate::{
    batch::source::{Source, redacted},
    web,
};

const MAX_REDIRECTS: usize = 10;
const FEEDS_AT_ONCE: usize = 16;
const MAX_FEED_BYTES: usize = 32 << 20;

impl List {
    /// Adds a list, and those that it names. Any fault but a subscribed feed's refuses the whole list.
    pub async fn read(self, bytes: Vec<u8>, reading: &Reading) -> Result<Self> {
        let (list, leads) = self.parse_apart(bytes, reading.clone()).await?;
        list.follow(leads?, reading).await
    }

    /// Adds the list at a URL.
    pub async fn fetch(self, url: Url, reading: &Reading) -> Result<Self> {
        self.follow(vec![Lead { url, is_feed: false, folder: String::new() }], reading).await
    }

    /// Like [`Self::fetch`], but a list that cannot be read becomes one source that fails, and names the cause.
    pub async fn subscribe(self, url: Url, reading: &Reading) -> Result<Self> {
        self.follow(vec![Lead { url, is_feed: true, folder: String::new() }], reading).await
    }

    async fn follow(mut self, leads: Vec<Lead>, reading: &Reading) -> Result<Self> {
        let mut waiting: Vec<(Lead, usize)> = leads.into_iter().rev().map(|lead| (lead, 1)).collect();
        let mut seen = HashSet::new();
        while !waiting.is_empty() && !self.is_unfollowed {
            let feeds = waiting.iter().rev().take_while(|(lead, _)| lead.is_feed).count();
            let mut next = waiting.split_off(waiting.len() - feeds.clamp(1, FEEDS_AT_ONCE));
            next.reverse();
            next.retain(|(lead, _)| seen.insert(lead.url.clone()));
            check_leads(seen.len() + waiting.len(), next.iter().map(|(_, depth)| *depth).max().unwrap_or(0))?;
            let downloads = join_all(next.iter().map(|(lead, _)| download(lead, reading))).await;
            for ((Lead { url, is_feed, folder }, depth), downloaded) in next.into_iter().zip(downloads) {
                let leads;
                (self, leads) = match downloaded {
                    // A list from the web never names files on this machine.
                    Ok((bytes, base)) => {
                        let own = Reading {
                            name: base.path().to_owned(),
                            base: Some(base),
                            folder: None,
                            filed_in: folder,
                            ..reading.clone()
                        };
                        self.parse_apart(bytes, own).await?
                    }
                    Err(error) => (self, Err(error)),
                };
                match leads {
                    Ok(leads) => waiting.extend(
                        leads
                            .into_iter()
                            .rev()
                            .map(|lead| (Lead { is_feed: lead.is_feed || is_feed, ..lead }, depth + 1)),
                    ),
                    Err(error) if is_feed => self.push(Source::invalid(
                        &redacted(url.as_str()),
                        &format!("this list could not be read: {error:#}"),
                    ))?,
                    Err(error) => return Err(error.context(format!("at {}", redacted(url.as_str())))),
                }
            }
        }
        Ok(self)
    }

    async fn parse_apart(mut self, bytes: Vec<u8>, reading: Reading) -> Result<(Self, Result<Vec<Lead>>)> {
        let parse = tokio::task::spawn_blocking(move || {
            let leads = self.parse(&bytes, &reading);
            (self, leads)
        });
        parse.await.context("the file is damaged")
    }
}

/// The body, and the address that it finally came from. Each redirect is checked anew.
async fn download(lead: &Lead, reading: &Reading) -> Result<(Vec<u8>, Url)> {
    let mut url = lead.url.clone();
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
            ensure!(
                !lead.is_feed || bytes.len() <= MAX_FEED_BYTES,
                TooLarge(format!("a feed can have at most {} MB", MAX_FEED_BYTES >> 20))
            );
        }
        return Ok((bytes, url));
    }
    bail!("the site redirects in a loop")
}
