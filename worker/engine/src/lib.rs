//! A web page in, a PDF out, with full pages and nothing cut.
//!
//! ```no_run
//! use pagefit_engine::{BrowserConfig, Engine, Job, Options};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let engine = Engine::new(BrowserConfig::default());
//! let mut options = Options::default();
//! options.paper = "a4".parse()?;
//! let converted = engine.convert(&Job::new("https://example.com/article", options)).await?;
//! std::fs::write("article.pdf", &converted.pdf)?;
//! engine.close().await;
//! # Ok(())
//! # }
//! ```

mod article;
mod browser;
mod capture;
mod clock;
mod compute;
mod engine;
mod error;
mod explain;
mod filters;
mod geometry;
pub mod guard;
mod job;
pub mod layout;
mod limits;
mod load;
mod notice;
pub mod options;
mod pdf;
mod pipeline;
mod prepare;
mod proof;
mod quality;
mod scripts;
mod slice;
mod stamp;
mod supplied;
mod survey;
mod units;

pub use self::{
    browser::{BrowserConfig, Vitals, find_chrome},
    engine::Engine,
    error::{Blame, Error, ErrorKind},
    filters::find_filter_lists,
    job::{Article, Converted, Edition, Job, Stage},
    notice::{NoticeCode, Warning},
    options::Options,
    quality::{Compromise, LeftOut, PageQuality, Quality},
    units::{CssPx, Pt},
};
