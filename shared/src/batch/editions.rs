//! The files of an article's other forms, which lie beside its PDF and have its name.

use std::{
    fs,
    io::{Cursor, Read, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use pagefit_engine::options::Form;
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::files::{check_path, write_whole};

pub const FORMS: [Form; 2] = [Form::Epub, Form::Md];
/// The names in the ZIP of a Markdown edition.
const TEXT: &str = "article.md";
const PICTURES: &str = "pictures/";

/// The form that a file's name asks for, unless that is PDF.
pub fn form_of(path: &Path) -> Option<Form> {
    named(&path.extension()?.to_str()?.to_ascii_lowercase().replace("markdown", "md"))
}

pub fn named(name: &str) -> Option<Form> {
    FORMS.into_iter().find(|form| form.to_string() == name)
}

/// Where the edition of the PDF at `pdf` goes.
pub fn beside(pdf: &Path, form: Form) -> PathBuf {
    if form_of(pdf) == Some(form) { pdf.to_owned() } else { pdf.with_extension(form.to_string()) }
}

/// Its key in the result store. With no form, that of the PDF.
pub fn key(pdf_key: &str, form: Option<Form>) -> String {
    form.map_or_else(|| pdf_key.to_owned(), |form| format!("{pdf_key}.{form}"))
}

/// The media type and the ending of an edition that is sent as one file.
pub fn as_download(form: Form) -> (&'static str, &'static str) {
    if form == Form::Epub { ("application/epub+zip", "epub") } else { ("application/zip", "md.zip") }
}

/// Refuses a place where the edition cannot be written, or would replace a file that pagefit did not make.
pub fn check(path: &Path, form: Form) -> Result<()> {
    let mark: &[u8] = if form == Form::Epub { b"META-INF/pagefit.json" } else { b"---\ngenerator: pagefit\n" };
    check_path(path, mark, "it exists and pagefit did not make it, so it is left alone")
}

/// The files that an edition consists of, the one at `path` last.
pub fn files(path: &Path, form: Form, bytes: &[u8]) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    if form == Form::Epub {
        return Ok(vec![(path.to_owned(), bytes.to_vec())]);
    }
    let (mut archive, mut files) = (ZipArchive::new(Cursor::new(bytes))?, Vec::new());
    for index in (0..archive.len()).rev() {
        let (mut file, mut content) = (archive.by_index(index)?, Vec::new());
        let name = file.name()?.into_owned();
        ensure!(name == TEXT || picture_at(&name) == Some(&name), "the Markdown comes with a file that is no picture");
        file.read_to_end(&mut content)?;
        files.push((if name == TEXT { path.to_owned() } else { path.with_file_name(name) }, content));
    }
    Ok(files)
}

/// The name of a picture that `text` starts with: the hash of its content, and its ending.
fn picture_at(text: &str) -> Option<&str> {
    let (hash, rest) = text.strip_prefix(PICTURES)?.split_once('.')?;
    let is_own = hash.bytes().all(|byte| byte.is_ascii_hexdigit())
        && ["jpg", "png", "gif"].iter().any(|ending| rest.starts_with(ending));
    is_own.then(|| &text[..PICTURES.len() + hash.len() + ".jpg".len()])
}

pub fn write(path: &Path, form: Form, bytes: &[u8]) -> Result<()> {
    check(path, form)?;
    let mut new = files(path, form, bytes)?.into_iter().filter(|(own, _)| own == path || !own.exists());
    new.try_for_each(|(path, content)| write_whole(&path, &content))
}

/// The edition that [`write`] put at `path`.
pub fn read(path: &Path, form: Form) -> Result<Vec<u8>> {
    let read = |path: &Path| fs::read(path).with_context(|| format!("cannot read {}", path.display()));
    let bytes = read(path)?;
    if form == Form::Epub {
        return Ok(bytes);
    }
    let (text, mut archive) = (String::from_utf8_lossy(&bytes), ZipWriter::new(Cursor::new(Vec::new())));
    let pictures: std::collections::BTreeSet<&str> =
        text.match_indices(PICTURES).filter_map(|(at, _)| picture_at(&text[at..])).collect();
    for name in [TEXT].into_iter().chain(pictures.into_iter().filter(|name| path.with_file_name(name).exists())) {
        archive.start_file(name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored))?;
        archive.write_all(&if name == TEXT { bytes.clone() } else { read(&path.with_file_name(name))? })?;
    }
    Ok(archive.finish()?.into_inner())
}
