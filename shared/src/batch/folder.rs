//! A folder of PDFs with its manifest, written so that a run can be killed at any moment and resumed.

use std::{
    collections::HashMap,
    fs::{self, File, TryLockError},
    io::Write,
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use anyhow::{Context, Result, bail};

use crate::batch::{
    catalog, editions,
    files::{PARTIAL_PREFIX, write_whole},
    manifest::{Outcome, Row},
    names::{choices, hash_of, is_within_folder, name_key},
    source::{Source, redacted},
};

pub const MANIFEST: &str = "manifest.jsonl";
/// Where the first release kept what the catalog now does.
const EARLIER: &str = ".manifest-earlier.jsonl";

pub struct Folder {
    path: PathBuf,
    books: Mutex<Books>,
    manifest: File,
    _lock: File,
}

#[derive(Default)]
struct Books {
    /// The latest row that says how each file was made, by the key of its name.
    done: HashMap<String, Row>,
    /// The key of the file that has each fingerprint.
    by_fingerprint: HashMap<String, String>,
    /// The URL that each name is for.
    owners: HashMap<String, String>,
}

impl Books {
    fn enter(&mut self, row: Row) {
        let Outcome::Done { file, fingerprint, .. } = &row.outcome else { return };
        if is_within_folder(file) {
            let key = name_key(file);
            self.by_fingerprint.insert(fingerprint.clone(), key.clone());
            self.owners.insert(key.clone(), identity(&row.url));
            self.done.insert(key, row);
        }
    }
}

/// The same however the URL was typed.
fn identity(url: &str) -> String {
    redacted(Source::web(url).key())
}

impl Folder {
    /// Creates the folder if need be, and takes it for this process alone.
    pub fn open(path: &Path) -> Result<Self> {
        let cannot_use = || format!("cannot write to the folder {}", path.display());
        let lock = fs::create_dir_all(path).and_then(|()| File::open(path)).with_context(cannot_use)?;
        // Some network file systems have no locks at all; that is no reason to refuse them.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            bail!("another pagefit is writing to {}", path.display());
        }
        for entry in fs::read_dir(path).with_context(cannot_use)?.flatten() {
            if entry.file_name().to_string_lossy().starts_with(PARTIAL_PREFIX) {
                fs::remove_file(entry.path()).with_context(cannot_use)?;
            }
        }
        catalog::check(path)?;
        let known = [EARLIER, catalog::ROWS, MANIFEST].map(|name| fs::read(path.join(name)).unwrap_or_default());
        let (mut books, latest) = (Books::default(), &known[2]);
        // A killed run can leave half a line, which reads as no row.
        let lines = known.iter().flat_map(|bytes| bytes.split(|byte| *byte == b'\n'));
        let is_there = |row: &Row| file_of(row).is_some_and(|file| path.join(file).exists());
        lines
            .filter_map(|line| serde_json::from_slice::<Row>(line).ok())
            .filter(is_there)
            .for_each(|row| books.enter(row));
        let manifest = File::options().create(true).append(true).open(path.join(MANIFEST)).with_context(cannot_use)?;
        let whole_lines = latest.iter().rposition(|byte| *byte == b'\n').map_or(0, |end| end + 1);
        manifest.set_len(whole_lines as u64).with_context(cannot_use)?;
        Ok(Self { path: path.to_owned(), books: books.into(), manifest, _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn books(&self) -> MutexGuard<'_, Books> {
        self.books.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The outcome of an earlier run that made a PDF in the same way, if its file is still whole. The user may have added to it.
    pub fn finished(&self, wanted: &str) -> Option<Outcome> {
        let books = self.books();
        let outcome = &books.done.get(books.by_fingerprint.get(wanted)?)?.outcome;
        let Outcome::Done { file, report, fingerprint } = outcome else { return None };
        let is_whole = matches!(condition(&self.path.join(file), report.bytes), Condition::AsMade | Condition::Edited);
        let has_editions = report.forms().all(|form| editions::beside(&self.path.join(file), form).exists());
        (fingerprint == wanted && is_whole && has_editions).then(|| outcome.clone())
    }

    /// Takes a name for the PDF of `url`: `wanted`, unless that would replace another URL's or a file that is not as pagefit made it.
    pub fn claim(&self, wanted: &str, url: &str) -> String {
        let (mut books, url) = (self.books(), identity(url));
        let hash = hash_of(&url);
        let is_free = |file: &String| match books.owners.get(&name_key(file)) {
            Some(owner) => {
                let made = books.done.get(&name_key(file)).map(|row| &row.outcome);
                let is_users = matches!(made, Some(Outcome::Done { file, report, .. })
        if matches!(condition(&self.path.join(file), report.bytes), Condition::Edited | Condition::Other));
                *owner == url && !is_users
            }
            // A run may have been killed between writing a PDF and recording it.
            None => !self.path.join(file).exists() || file.contains(&hash),
        };
        let file = choices(wanted, &hash).find(is_free).unwrap_or_default();
        books.owners.insert(name_key(&file), url);
        file
    }

    pub fn record(&self, row: &Row) -> Result<()> {
        self.books().enter(row.clone());
        (&self.manifest)
            .write_all(&lines([row])?)
            .with_context(|| format!("cannot add to the manifest in {}", self.path.display()))
    }

    /// Brings the catalog up to date, and then replaces the manifest with exactly these rows.
    pub fn close(&self, rows: &[Row]) -> Result<()> {
        catalog::write(&self.path, self.books().done.values())?;
        _ = fs::remove_file(self.path.join(EARLIER));
        write_whole(&self.path.join(MANIFEST), &lines(rows)?)
    }
}

/// What has become of a PDF since it was made.
enum Condition {
    AsMade,
    /// Saved again, as with highlights.
    Edited,
    /// Gone or cut short.
    Lost,
    /// Something that is not a PDF has taken its name.
    Other,
}

fn condition(file: &Path, made: u64) -> Condition {
    /// Readers look for the end mark this far from the end.
    const TAIL: usize = 1024;
    if fs::metadata(file).is_ok_and(|about| about.len() == made) {
        return Condition::AsMade;
    }
    let bytes = fs::read(file).unwrap_or_default();
    if !b"%PDF-".starts_with(&bytes[..bytes.len().min(5)]) {
        return Condition::Other;
    }
    let has_end = bytes[bytes.len().saturating_sub(TAIL)..].windows(5).any(|mark| mark == b"%%EOF");
    if has_end || bytes.len() as u64 > made { Condition::Edited } else { Condition::Lost }
}

fn file_of(row: &Row) -> Option<&str> {
    match &row.outcome {
        Outcome::Done { file, .. } => Some(file),
        Outcome::Failed { .. } => None,
    }
}

fn lines<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for row in rows {
        serde_json::to_writer(&mut bytes, row)?;
        bytes.push(b'\n');
    }
    Ok(bytes)
}
