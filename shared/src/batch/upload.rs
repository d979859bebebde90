//! A page that is sent with its files, and not fetched from a site.

use std::{collections::BTreeMap, sync::Arc};

use base64::{Engine, prelude::BASE64_STANDARD};
use pagefit_engine::{Job, Options};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use url::Url;

use super::source::{Source, UPLOAD_DOMAIN};

pub const MAX_UPLOAD_BYTES: usize = 64 << 20;
pub const MAX_UPLOAD_FILES: usize = 1000;
pub const INDEX: &str = "index.html";
const MAX_PATH: usize = 1024;

/// As the API takes it and the database holds it. The page is `html`, or else the asset that `file` names.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GivenUpload {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub html: Option<String>,
    pub file: Option<String>,
    /// Each path with its content in base64.
    pub assets: BTreeMap<String, String>,
    /// The PDF's name.
    pub name: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Upload {
    page: String,
    files: BTreeMap<String, Vec<u8>>,
    url: Url,
}

#[derive(Debug, thiserror::Error)]
pub enum Unfit {
    #[error("a page and its files can have at most {} MB together", MAX_UPLOAD_BYTES >> 20)]
    TooLarge,
    #[error("a page can have at most {MAX_UPLOAD_FILES} files")]
    TooMany,
    #[error("{0}")]
    Invalid(String),
}

impl Upload {
    /// `page` is the path of the file to convert.
    pub fn new(page: String, given: impl IntoIterator<Item = (String, Vec<u8>)>) -> Result<Self, Unfit> {
        let mut files = BTreeMap::new();
        for (path, content) in given {
            let path = checked(&path)?;
            if files.insert(path.clone(), content).is_some() {
                return Err(Unfit::Invalid(format!("two files are named {path}")));
            }
            if files.len() > MAX_UPLOAD_FILES {
                return Err(Unfit::TooMany);
            }
        }
        let page = checked(&page)?;
        if !files.contains_key(&page) {
            return Err(Unfit::Invalid(format!("the file {page} was not sent")));
        }
        if files.values().map(Vec::len).sum::<usize>() > MAX_UPLOAD_BYTES {
            return Err(Unfit::TooLarge);
        }
        Ok(Self { url: address(&page, &files), page, files })
    }

    pub fn read(GivenUpload { html, file, assets, .. }: GivenUpload) -> Result<Self, Unfit> {
        if html.is_some() == file.is_some() {
            return Err(Unfit::Invalid("give one of url, html and file".into()));
        }
        let decode = |(path, text): (String, String)| match BASE64_STANDARD.decode(text.replace(['\n', '\r'], "")) {
            Ok(content) => Ok((path, content)),
            Err(error) => Err(Unfit::Invalid(format!("the asset {path} is not base64: {error}"))),
        };
        let assets: Vec<_> = assets.into_iter().map(decode).collect::<Result<_, _>>()?;
        Self::new(
            file.unwrap_or(INDEX.into()),
            html.map(|html| (INDEX.to_owned(), html.into())).into_iter().chain(assets),
        )
    }

    pub fn to_given(&self) -> GivenUpload {
        let assets = self.files.iter().map(|(path, content)| (path.clone(), BASE64_STANDARD.encode(content))).collect();
        GivenUpload { file: Some(self.page.clone()), assets, ..GivenUpload::default() }
    }

    pub fn source(&self) -> Source {
        Source::new(format!("upload:{}", self.page), Ok(self.url.clone()))
    }

    pub fn into_job(self, options: impl Into<Arc<Options>>) -> Job {
        // Some scripts need a secure context, which a page with plain HTTP is only under this name.
        Job::new(self.url.as_str().replacen(UPLOAD_DOMAIN, ".upload.localhost", 1), options).with_files(self.files)
    }
}

/// Its host stands for its content, so that no two uploads share an origin.
fn address(page: &str, files: &BTreeMap<String, Vec<u8>>) -> Url {
    let mut hash = Sha256::new().chain_update(page);
    for (path, content) in files {
        hash = hash.chain_update(format!("\0{path}\0{}\0", content.len())).chain_update(content);
    }
    let host = crate::hex(&hash.finalize()[..12]);
    let mut url = Url::parse(&format!("http://{host}{UPLOAD_DOMAIN}/")).expect("hexadecimal digits make a host");
    _ = url.path_segments_mut().map(|mut path| _ = path.pop_if_empty().extend(page.split('/')));
    url
}

fn checked(path: &str) -> Result<String, Unfit> {
    let bare = path.strip_prefix("./").unwrap_or(path);
    let is_plain = |part: &str| {
        !matches!(part, "" | "." | "..") && !part.contains(|letter: char| letter.is_control() || letter == '\\')
    };
    if bare.len() > MAX_PATH || !bare.split('/').all(is_plain) {
        let shown = &path[..path.floor_char_boundary(MAX_PATH)];
        return Err(Unfit::Invalid(format!("{shown:?} is not a path within the page's folder, such as img/logo.png")));
    }
    Ok(bare.to_owned())
}

#[test]
fn a_path_stays_within_the_folder_and_an_upload_survives_being_stored() {
    let with = |path: &str| Upload::new(path.into(), [(path.to_owned(), b"<p>".to_vec())]);
    for wrong in ["", "/etc/passwd", "../a", "a/../../b", "a//b", "..\\a", "a\0", "a/"] {
        assert!(with(wrong).is_err(), "{wrong}");
    }
    let upload = with("./docs/50% #1?.html").unwrap();
    assert_eq!(upload.url.path(), "/docs/50%25%20%231%3F.html");
    assert_eq!(Upload::read(upload.to_given()).unwrap().url, upload.url);
    assert_ne!(with("a.html").unwrap().url.origin(), upload.url.origin());
}
