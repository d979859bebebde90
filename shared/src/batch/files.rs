//! Writing files whole, and over nothing that is not pagefit's to replace.

use std::{
    fs::{self, File, Permissions},
    io::{self, Read, Write},
    os::unix::fs::PermissionsExt,
    path::Path,
};

use anyhow::{Context, Result, ensure};

pub(super) const PARTIAL_PREFIX: &str = ".pagefit-partial-";

/// Refuses a place where a PDF cannot be written, or where it would replace something else.
pub fn check_pdf_path(path: &Path) -> Result<()> {
    check_path(path, b"%PDF-", "it exists and is not a PDF, so it is left alone")
}

/// A file that is there already must have `mark` near its start, or is refused with `refusal`.
pub(super) fn check_path(path: &Path, mark: &[u8], refusal: &'static str) -> Result<()> {
    let check = || {
        let about = fs::metadata(path);
        ensure!(
            !about.as_ref().is_ok_and(|about| about.is_dir()) && !path.as_os_str().as_encoded_bytes().ends_with(b"/"),
            "it is a folder; use --out-dir for that"
        );
        match about {
            Ok(about) if !about.is_file() => return Ok(()),
            Ok(_) => ensure!(is_empty_or_has(path, mark)?, refusal),
            Err(error) if error.kind() == io::ErrorKind::NotFound => fs::create_dir_all(folder_of(path))?,
            Err(error) => return Err(error.into()),
        }
        Ok(tempfile::Builder::new().prefix(PARTIAL_PREFIX).tempfile_in(folder_of(path)).map(drop)?)
    };
    check().with_context(|| format!("cannot write {}", path.display()))
}

/// Refuses to replace a page that pagefit did not write.
pub fn check_page_path(path: &Path, own_mark: &str) -> Result<()> {
    ensure!(
        is_empty_or_has(path, own_mark.as_bytes()).unwrap_or(true),
        "{} is not pagefit's, so it is left alone; move it, or choose another folder",
        path.display()
    );
    Ok(())
}

fn is_empty_or_has(path: &Path, mark: &[u8]) -> io::Result<bool> {
    let mut start = Vec::new();
    File::open(path)?.take(1024).read_to_end(&mut start)?;
    Ok(start.is_empty() || start.windows(mark.len()).any(|part| part == mark))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes a file so that it appears whole or not at all, even if the power fails.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> io::Result<()> {
        // A device or a pipe must be written to, never replaced.
        if fs::metadata(path).is_ok_and(|about| !about.is_file()) {
            return fs::write(path, bytes);
        }
        fs::create_dir_all(folder_of(path))?;
        let mut file = tempfile::Builder::new()
            .prefix(PARTIAL_PREFIX)
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(folder_of(path))?;
        file.write_all(bytes)?;
        file.as_file().sync_data()?;
        file.persist(path)?;
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
