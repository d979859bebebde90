//! `pagefit doctor`.

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use pagefit_engine::{BrowserConfig, Engine, find_chrome, find_filter_lists};

use crate::progress::result;

/// What each is for, a character that only such a font has, and its package on Debian and on Fedora.
const FONTS: [(&str, &str, &str, &str); 4] = [
    ("Latin", "e9", "fonts-liberation", "liberation-fonts"),
    ("Chinese, Japanese and Korean", "6f22", "fonts-noto-cjk", "google-noto-sans-cjk-fonts"),
    ("Arabic", "628", "fonts-noto-core", "google-noto-sans-arabic-fonts"),
    ("emoji", "1f984", "fonts-noto-color-emoji", "google-noto-color-emoji-fonts"),
];
const GET_A_BROWSER: &str = "Debian: sudo apt-get install chromium-headless-shell
         Ubuntu: sudo snap install chromium
         Fedora: sudo dnf install chromium-headless
         macOS:  brew install --cask google-chrome
         Or name one with --chrome PATH.";
const GET_LISTS: &str =
    "Put easylist.txt and easyprivacy.txt in /usr/local/share/pagefit/filters, or give --filter-list.
         Debian, Ubuntu: scripts/filter-lists takes them from webext-ublock-origin-chromium.";

#[derive(clap::Args)]
pub struct Doctor {
    /// The Chrome or Chromium to check [default: the best one installed]
    #[arg(long, env = "PAGEFIT_CHROME", value_name = "PATH")]
    chrome: Option<PathBuf>,
}

impl Doctor {
    pub async fn run(self) -> Result<ExitCode> {
        let browser = self.check_browser().await.map_err(|fault| format!("browser: {fault}\n         {GET_A_BROWSER}"));
        // macOS comes with fonts for all of these scripts.
        let fonts = FONTS.into_iter().filter(|_| !cfg!(target_os = "macos")).map(check_font);
        let mut healthy = true;
        for finding in [browser].into_iter().chain(fonts) {
            healthy &= finding.is_ok();
            result(finding.map_or_else(|fault| format!("missing  {fault}"), |found| format!("ok       {found}")));
        }
        result(describe_filter_lists());
        Ok(u8::from(!healthy).into())
    }

    async fn check_browser(&self) -> Result<String> {
        let program = find_chrome(self.chrome.as_deref())?;
        let mut config = BrowserConfig::default();
        config.chrome = Some(program.clone());
        let engine = Engine::new(config);
        let version = engine.start().await;
        engine.close().await;
        Ok(format!("browser: {} at {}", version?, program.display()))
    }
}

/// They are optional, so their absence is no fault.
fn describe_filter_lists() -> String {
    let lists: Vec<String> = find_filter_lists().iter().map(|file| file.display().to_string()).collect();
    if lists.is_empty() {
        format!("absent   filter lists, for --block-ads\n         {GET_LISTS}")
    } else {
        format!("ok       filter lists: {}", lists.join(", "))
    }
}

fn check_font((script, character, debian, fedora): (&str, &str, &str, &str)) -> Result<String, String> {
    let listing = std::process::Command::new("fc-list").args([&format!(":charset={character}"), "family"]).output();
    let (fault, debian, fedora) = match listing {
        Ok(listing) if !listing.stdout.is_empty() => return Ok(format!("fonts: {script}")),
        Ok(_) => ("", debian, fedora),
        Err(_) => (" cannot be checked without fc-list", "fontconfig", "fontconfig"),
    };
    Err(format!(
        "fonts: {script}{fault}\n         Debian, Ubuntu: sudo apt-get install {debian}\n         Fedora: sudo dnf install {fedora}"
    ))
}
