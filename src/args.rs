//! Groups of flags that several commands share.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use base64::{Engine, prelude::BASE64_STANDARD};
use clap::{Args, value_parser};
use pagefit_engine::BrowserConfig;
use pagefit_shared::{
    batch::{
        settings::Settings,
        source::{Labels, Source, redacted},
    },
    cluster::api::GivenList,
    digest,
    list::{List, MAX_LIST_BYTES, Reading},
};
use url::Url;

use crate::local;

/// The endings of files that are never pages.
const LISTS: [&str; 17] = [
    "csv", "tsv", "xlsx", "xls", "ods", "docx", "odt", "json", "jsonl", "opml", "rss", "atom", "bib", "ris", "zip",
    "url", "webloc",
];
const MEGABYTE: u64 = 1 << 20;

#[derive(Args)]
pub struct Inputs {
    /// Pages to convert: URLs, files, folders of pages, or - for HTML on standard input
    #[arg(value_name = "URL | FILE | DIR")]
    sources: Vec<String>,
    /// A list of URLs: text, a spreadsheet, an app's export, bookmarks, a sitemap, a feed or mail; a file, a URL or - (repeatable)
    #[arg(short, long, value_name = "LIST")]
    input: Vec<String>,
    /// The list's column of URLs, by its header or number [default: the one that holds URLs]
    #[arg(long, value_name = "COLUMN")]
    url_column: Option<String>,
    /// The list's column of names for the PDFs [default: one headed "file name", "file" or "name"]
    #[arg(long, value_name = "COLUMN")]
    name_column: Option<String>,
    /// The list's encoding, such as windows-1251 [default: found from the file]
    #[arg(long)]
    encoding: Option<String>,
    /// Print the URLs as understood, and convert nothing
    #[arg(long)]
    pub dry_run: bool,
}

impl Inputs {
    /// The list, and a digest of it that stays the same while a list on the web changes.
    pub async fn read(&self, settings: &Settings) -> Result<(List, String)> {
        ensure!(!self.sources.is_empty() || !self.input.is_empty(), "give a URL, an HTML file or --input LIST");
        let mut list = self.pages()?;
        let mut asked = format!("{:?}", (&self.sources, &self.url_column, &self.name_column, &self.encoding));
        for input in &self.input {
            list = self
                .add(list, input, &mut asked)
                .await
                .with_context(|| format!("cannot read the list {}", redacted(input)))?;
        }
        ensure!(!list.sources.is_empty(), "the list holds no URL");
        if settings.filing.merge_links {
            list.merge_links();
        }
        list.notes.iter().for_each(crate::progress::note);
        Ok((list, digest(asked)))
    }

    /// Those that were given outright.
    pub fn pages(&self) -> Result<List> {
        ensure!(
            self.sources.iter().chain(&self.input).filter(|given| *given == "-").count() <= 1,
            "standard input can be read only once"
        );
        let (mut list, here) = (List::default(), Path::new("."));
        for source in &self.sources {
            if source == "-" {
                list.push_upload(local::from_standard_input()?, None)?;
            } else if Path::new(source).is_dir()
                && !(source.contains('.') && !source.contains('/') && Source::web(source).url.is_ok())
            {
                let pages = local::pages_in(Path::new(source))?;
                ensure!(!pages.is_empty(), "the folder {source} holds no HTML or Markdown file");
                for page in pages {
                    let folder = page.parent().and_then(|folder| folder.strip_prefix(source).ok()).unwrap_or(here);
                    let labels = Labels::new(&folder.to_string_lossy(), "");
                    list.push(Source { labels, ..Source::web_or_file(&page.to_string_lossy(), here) })?;
                }
            } else {
                let is_list =
                    source.rsplit_once('.').is_some_and(|(_, ending)| LISTS.contains(&ending.to_lowercase().as_str()));
                ensure!(
                    !is_list || !Path::new(source).is_file(),
                    "{source} is a list, not a page; give it with --input"
                );
                list.push(Source::web_or_file(source, here))?;
            }
        }
        Ok(list)
    }

    /// The lists as a schedule keeps them: an address, or a file's content.
    pub fn to_keep(&self) -> Result<Vec<GivenList>> {
        let keep = |input: &String| {
            let (url_column, name_column, encoding) =
                (self.url_column.clone(), self.name_column.clone(), self.encoding.clone());
            let given = GivenList { url_column, name_column, encoding, ..GivenList::default() };
            let file_name = Path::new(input).file_name().unwrap_or_default().to_string_lossy().into_owned();
            Ok(match content_of(input).with_context(|| format!("cannot read the list {}", redacted(input)))? {
                Content::At(url) => GivenList { url: Some(url.into()), ..given },
                Content::Bytes(bytes) => GivenList { base64: Some(BASE64_STANDARD.encode(bytes)), file_name, ..given },
            })
        };
        self.input.iter().map(keep).collect()
    }

    pub fn names_the_web(&self) -> bool {
        self.input.iter().any(|input| input.contains("://"))
    }

    async fn add(&self, list: List, input: &str, asked: &mut String) -> Result<List> {
        let reading = Reading {
            name: input.to_owned(),
            url_column: self.url_column.clone(),
            name_column: self.name_column.clone(),
            encoding: self.encoding.clone(),
            folder: Path::new(input).parent().map(Path::to_owned),
            ..Reading::default()
        };
        match content_of(input)? {
            Content::At(url) => {
                asked.push_str(&digest(input));
                list.fetch(url, &reading).await
            }
            Content::Bytes(bytes) => {
                asked.push_str(&digest(&bytes));
                list.read(bytes, &reading).await
            }
        }
    }
}

enum Content {
    At(Url),
    Bytes(Vec<u8>),
}

fn content_of(input: &str) -> Result<Content> {
    let file: Box<dyn Read> = match (File::open(input), Source::web(input).url) {
        _ if input == "-" => Box::new(std::io::stdin()),
        (Err(_), Ok(url)) if input.contains("://") => return Ok(Content::At(url)),
        (file, _) => Box::new(file?),
    };
    let mut bytes = Vec::new();
    file.take(MAX_LIST_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(Content::Bytes(bytes))
}

#[derive(Args)]
pub struct Browser {
    /// The Chrome or Chromium to run [default: the best one installed]
    #[arg(long, env = "PAGEFIT_CHROME", help_heading = "Browser", value_name = "PATH")]
    chrome: Option<PathBuf>,
    /// Reach the web through this proxy, such as http://user:password@proxy:3128 or socks5://proxy:1080
    #[arg(long, env = "PAGEFIT_PROXY", hide_env_values = true, help_heading = "Browser", value_name = "URL")]
    proxy: Option<String>,
    /// An Adblock Plus list to apply, in place of the installed EasyList and EasyPrivacy (repeatable)
    #[arg(long, env = "PAGEFIT_FILTER_LIST", help_heading = "Browser", value_name = "FILE")]
    filter_list: Vec<PathBuf>,
    /// The most jobs at once
    #[arg(short = 'j', long, env = "PAGEFIT_CONCURRENCY", help_heading = "Browser", value_name = "JOBS")]
    #[arg(default_value_t = pagefit_worker::default_concurrency(), value_parser = value_parser!(u16).range(1..=256))]
    pub concurrency: u16,
    /// Replace the browser after this many jobs
    #[arg(long, help_heading = "Browser", value_name = "JOBS", default_value_t = BrowserConfig::default().max_jobs)]
    browser_max_jobs: usize,
    /// Replace the browser when it holds this many megabytes
    #[arg(long, help_heading = "Browser", value_name = "MB", default_value_t = BrowserConfig::default().max_memory / MEGABYTE)]
    browser_max_memory: u64,
}

impl Browser {
    pub fn has_filter_list(&self) -> bool {
        !self.filter_list.is_empty()
    }

    /// Fails if there is no such browser.
    pub fn config(&self) -> Result<BrowserConfig> {
        let mut config = BrowserConfig::default();
        config.chrome = Some(pagefit_engine::find_chrome(self.chrome.as_deref())?);
        config.proxy = self.proxy.clone().filter(|proxy| !proxy.is_empty());
        config.filter_lists.clone_from(&self.filter_list);
        config.max_jobs = self.browser_max_jobs;
        config.max_memory = self.browser_max_memory.saturating_mul(MEGABYTE);
        Ok(config)
    }
}
