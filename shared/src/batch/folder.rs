//! A folder of PDFs with its manifest, written so that a run can be killed at any moment and resumed.

use std::{
    collections::{HashMap, HashSet},
    fs::{self, File, TryLockError},
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};

use crate::batch::{
    files::{PARTIAL_PREFIX, write_whole},
    manifest::{Outcome, Row},
};

pub const MANIFEST: &str = "manifest.jsonl";
/// Remembers the PDFs of earlier runs that the latest manifest does not list.
const EARLIER: &str = ".manifest-earlier.jsonl";

pub struct Folder {
    path: PathBuf,
    /// The latest row that says how each file was made.
    done: HashMap<String, Row>,
    manifest: File,
    _lock: File,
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
        let [earlier, latest] = [EARLIER, MANIFEST].map(|name| fs::read(path.join(name)).unwrap_or_default());
        // A killed run can leave half a line, which reads as no row.
        let lines = [&earlier, &latest].into_iter().flat_map(|bytes| bytes.split(|byte| *byte == b'\n'));
        let rows = lines.filter_map(|line| serde_json::from_slice::<Row>(line).ok());
        let done = rows.filter_map(|row| Some((file_of(&row)?.to_owned(), row))).collect();
        let manifest = File::options().create(true).append(true).open(path.join(MANIFEST)).with_context(cannot_use)?;
        let whole_lines = latest.iter().rposition(|byte| *byte == b'\n').map_or(0, |end| end + 1);
        manifest.set_len(whole_lines as u64).with_context(cannot_use)?;
        Ok(Self { path: path.to_owned(), done, manifest, _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The outcome of an earlier run, if it made `file` in the same way and the file is still whole.
    pub fn finished(&self, file: &str, wanted: &str) -> Option<Outcome> {
        let outcome = &self.done.get(file)?.outcome;
        let Outcome::Done { report, fingerprint, .. } = outcome else { return None };
        let is_whole = fs::metadata(self.path.join(file)).is_ok_and(|about| about.len() == report.bytes);
        (fingerprint == wanted && is_whole).then(|| outcome.clone())
    }

    pub fn record(&self, row: &Row) -> Result<()> {
        (&self.manifest)
            .write_all(&lines([row])?)
            .with_context(|| format!("cannot add to the manifest in {}", self.path.display()))
    }

    /// Replaces the manifest with exactly these rows.
    pub fn close(&self, rows: &[Row]) -> Result<()> {
        let listed: HashSet<&str> = rows.iter().filter_map(file_of).collect();
        let unlisted =
            self.done.iter().filter(|(file, _)| !listed.contains(file.as_str()) && self.path.join(file).exists());
        let earlier = lines(unlisted.map(|(_, row)| row))?;
        if !earlier.is_empty() {
            write_whole(&self.path.join(EARLIER), &earlier)?;
        }
        write_whole(&self.path.join(MANIFEST), &lines(rows)?)?;
        if earlier.is_empty() {
            _ = fs::remove_file(self.path.join(EARLIER));
        }
        Ok(())
    }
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
