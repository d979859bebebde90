//! Pages on this machine: those in a folder, and a page with the files that it names.

use std::{
    collections::BTreeMap,
    fs,
    io::Read,
    path::{Path, PathBuf},
    sync::LazyLock,
};

use anyhow::{Context, Result, ensure};
use pagefit_shared::batch::{
    catalog,
    folder::MANIFEST,
    names::natural_order,
    upload::{MAX_UPLOAD_BYTES, MAX_UPLOAD_FILES, Unfit, Upload},
};
use regex::Regex;
use url::Url;

use crate::progress::note;

/// What a page is made of. Nothing else is sent, for a page's scripts can read all that comes with it.
const ASSETS: [&str; 17] = [
    "css", "js", "mjs", "png", "jpg", "jpeg", "gif", "webp", "avif", "svg", "bmp", "ico", "woff", "woff2", "ttf",
    "otf", "wasm",
];
const PAGES: [&str; 7] = ["html", "htm", "xhtml", "mhtml", "mht", "md", "markdown"];
/// How browsers end the name of the folder for a saved page's files.
const SAVED_WITH: [&str; 5] = ["_files", ".files", "-Dateien", "_fichiers", "_archivos"];
const MAX_NAME: usize = 1024;
/// Text between quotes or brackets, and words. Only those that turn out to name a file count.
static NAMES: LazyLock<[Regex; 4]> = LazyLock::new(|| {
    [r#""([^"<>\n]+)""#, r"'([^'<>\n]+)'", r#"\(([^()"'\n]+)\)"#, r#"([^\s"'`()<>,=;]+\.\w{2,5})\b"#]
        .map(|pattern| Regex::new(pattern).expect("the patterns are fixed"))
});

/// Files are looked for under the current folder, or under the page's own if it lies elsewhere.
pub fn gather(page: &Path) -> Result<Upload> {
    gather_from(page.canonicalize()?, None)
}

/// The HTML on standard input, as if it were a file in the current folder.
pub fn from_standard_input() -> Result<Upload> {
    let mut html = Vec::new();
    std::io::stdin().take(MAX_UPLOAD_BYTES as u64 + 1).read_to_end(&mut html)?;
    ensure!(!html.trim_ascii().is_empty(), "standard input is empty");
    let is_list = !html.contains(&b'<') && html.trim_ascii_start().starts_with(b"http");
    ensure!(!is_list, "standard input holds URLs, not HTML; give them with --input -");
    gather_from(Path::new(".").canonicalize()?.join("standard-input.html"), Some(html))
}

/// The pages in a folder and those below it, by name. What browsers and pagefit save beside pages is left out.
pub fn pages_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut entries = fs::read_dir(folder)
        .and_then(Iterator::collect::<std::io::Result<Vec<_>>>)
        .with_context(|| format!("cannot read {}", folder.display()))?;
    entries.sort_by_cached_key(|entry| natural_order(&entry.file_name().to_string_lossy().to_lowercase()));
    let (mut pages, is_output) = (Vec::new(), folder.join(MANIFEST).exists());
    for (entry, name) in entries.iter().map(|entry| (entry, entry.file_name().to_string_lossy().into_owned())) {
        let is_ours =
            is_output && ([catalog::PAGE, "report.html"].contains(&name.as_str()) || name.ends_with(".explain.html"));
        let is_saved = SAVED_WITH
            .iter()
            .filter_map(|ending| name.strip_suffix(ending))
            .any(|stem| PAGES.iter().any(|ending| folder.join(format!("{stem}.{ending}")).exists()));
        if name.starts_with('.') || name == "node_modules" || is_ours || is_saved {
            continue;
        } else if entry.file_type()?.is_dir() {
            pages.extend(pages_in(&entry.path())?);
        } else if name.rsplit_once('.').is_some_and(|(_, ending)| PAGES.contains(&ending.to_lowercase().as_str())) {
            pages.push(entry.path());
        }
    }
    Ok(pages)
}

fn gather_from(page: PathBuf, mut own: Option<Vec<u8>>) -> Result<Upload> {
    let here = Path::new(".").canonicalize()?;
    let root = if page.starts_with(&here) { &here } else { page.parent().unwrap_or(&page) };
    let (mut files, mut waiting, mut size) = (BTreeMap::<PathBuf, Vec<u8>>::new(), vec![page.clone()], 0);
    while let Some(path) = waiting.pop() {
        if files.contains_key(&path) {
            continue;
        }
        size +=
            own.as_ref().map_or_else(|| fs::metadata(&path).map(|about| about.len()), |own| Ok(own.len() as u64))?;
        ensure!(size <= MAX_UPLOAD_BYTES as u64, Unfit::TooLarge);
        ensure!(files.len() < MAX_UPLOAD_FILES, Unfit::TooMany);
        let content = own
            .take()
            .map_or_else(|| fs::read(&path), Ok)
            .with_context(|| format!("cannot read {}", path.display()))?;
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
