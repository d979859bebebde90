//! Gathers a local page and the files that it names, for a cluster that cannot see this machine.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    sync::LazyLock,
};

use anyhow::{Context, Result, ensure};
use pagefit_shared::batch::upload::{MAX_UPLOAD_BYTES, MAX_UPLOAD_FILES, Unfit, Upload};
use regex::Regex;
use url::Url;

use crate::progress::note;

/// What a page is made of. Nothing else is sent, for a page's scripts can read all that comes with it.
const ASSETS: [&str; 17] = [
    "css", "js", "mjs", "png", "jpg", "jpeg", "gif", "webp", "avif", "svg", "bmp", "ico", "woff", "woff2", "ttf",
    "otf", "wasm",
];
const MAX_NAME: usize = 1024;
/// Text between quotes or brackets, and words. Only those that turn out to name a file count.
static NAMES: LazyLock<[Regex; 4]> = LazyLock::new(|| {
    [r#""([^"<>\n]+)""#, r"'([^'<>\n]+)'", r#"\(([^()"'\n]+)\)"#, r#"([^\s"'`()<>,=;]+\.\w{2,5})\b"#]
        .map(|pattern| Regex::new(pattern).expect("the patterns are fixed"))
});

/// Files are looked for under the current folder, or under the page's own if it lies elsewhere.
pub fn gather(page: &Path) -> Result<Upload> {
    let page = page.canonicalize()?;
    let here = Path::new(".").canonicalize()?;
    let root = if page.starts_with(&here) { &here } else { page.parent().unwrap_or(&page) };
    let (mut files, mut waiting, mut size) = (BTreeMap::<PathBuf, Vec<u8>>::new(), vec![page.clone()], 0);
    while let Some(path) = waiting.pop() {
        if files.contains_key(&path) {
            continue;
        }
        size += fs::metadata(&path)?.len();
        ensure!(size <= MAX_UPLOAD_BYTES as u64, Unfit::TooLarge);
        ensure!(files.len() < MAX_UPLOAD_FILES, Unfit::TooMany);
        let content = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        for named in named_files(&path, &content).into_iter().filter(|named| is_asset(named, &page)) {
            match named.canonicalize() {
                Ok(real) if real.starts_with(root) && named.starts_with(root) && is_asset(&real, &page) => {
                    waiting.push(named)
                }
                _ => note(format_args!("{} is not sent, for it lies outside {}", named.display(), root.display())),
            }
        }
        files.insert(path, content);
    }
    let relative = |path: &Path| path.strip_prefix(root).unwrap_or(path).to_string_lossy().into_owned();
    Ok(Upload::new(relative(&page), files.into_iter().map(|(path, content)| (relative(&path), content)))?)
}

fn named_files(path: &Path, content: &[u8]) -> Vec<PathBuf> {
    let (Ok(text), Ok(base)) = (pagefit_shared::list::text_of(content), Url::from_file_path(path)) else {
        return Vec::new();
    };
    let names = NAMES.iter().flat_map(|names| names.captures_iter(&text)).map(|found| found.extract::<1>().1[0]);
    let file = |name: &str| {
        base.join(&name.replace("&amp;", "&")).ok().filter(|url| url.scheme() == "file")?.to_file_path().ok()
    };
    let mut files: Vec<PathBuf> = names.filter(|name| name.len() <= MAX_NAME).filter_map(file).collect();
    files.sort();
    files.dedup();
    files.retain(|file| file.is_file());
    files
}

/// A browser that saves `a.html` puts its files, under any names, in a folder such as `a_files`.
fn is_asset(file: &Path, page: &Path) -> bool {
    let ending = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let stem = page.with_extension("");
    let is_saved_with_it = file
        .to_string_lossy()
        .strip_prefix(&*stem.to_string_lossy())
        .is_some_and(|rest| rest.starts_with(['_', '-', '.']) && rest.contains('/'));
    ASSETS.contains(&ending.as_str()) || is_saved_with_it
}
