//! What EPUB and Markdown share: picture files, addresses that any reader can parse, and ZIP archives.

use std::io::{Cursor, Read, Write};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use sha2::{Digest, Sha256};
use zip::{CompressionMethod, DateTime, ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::model::outward;
use crate::error::{Error, Result};

/// What browsers leave in an address, and RFC 3986 does not allow there.
const LOOSE: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}')
    .add(b'[')
    .add(b']')
    .add(b'#');
/// Each kind's ending, its media type, and how its files start.
const KINDS: [(&str, &str, &[u8]); 3] =
    [("jpg", "image/jpeg", b"\xff\xd8\xff"), ("png", "image/png", b"\x89PNG"), ("gif", "image/gif", b"GIF8")];
/// The most that is unpacked from one archive.
const MAX_UNPACKED: u64 = 1 << 30;

/// A picture file of a kind that every reader shows.
#[derive(Debug, Clone)]
pub(crate) struct Image {
    pub(super) bytes: Vec<u8>,
    path: String,
}

impl Image {
    /// None for any other kind. It is named by its content, so that articles can share a folder.
    pub fn new(bytes: Vec<u8>) -> Option<Self> {
        let (ending, ..) = KINDS.into_iter().find(|(.., start)| bytes.starts_with(start))?;
        let hash: String = Sha256::digest(&bytes)[..10].iter().map(|byte| format!("{byte:02x}")).collect();
        Some(Self { path: format!("pictures/{hash}.{ending}"), bytes })
    }

    pub(super) fn path(&self) -> &str {
        &self.path
    }
}

/// That of a picture, by its name.
pub(super) fn media_type(path: &str) -> Option<&'static str> {
    KINDS.into_iter().find(|(ending, ..)| path.ends_with(ending)).map(|(_, media_type, _)| media_type)
}

/// None for a link that must not be handed on.
pub(super) fn strict_url(link: &str) -> Option<String> {
    let link = url::Url::parse(outward(link)?).ok().filter(|url| url.has_host() || !url.path().is_empty())?;
    let (address, fragment) =
        link.as_str().split_once('#').map_or((link.as_str(), None), |(address, name)| (address, Some(name)));
    let (host, rest) = address.split_at(link[..url::Position::BeforePath].len());
    let escaped = |part: &str| {
        let mut pieces = part.split('%');
        let first = utf8_percent_encode(pieces.next().unwrap_or_default(), LOOSE).to_string();
        pieces.fold(first, |all, piece| {
            let is_escape = piece.len() >= 2 && piece.bytes().take(2).all(|byte| byte.is_ascii_hexdigit());
            format!("{all}{}{}", if is_escape { "%" } else { "%25" }, utf8_percent_encode(piece, LOOSE))
        })
    };
    Some(format!("{host}{}{}", escaped(rest), fragment.map(|name| format!("#{}", escaped(name))).unwrap_or_default()))
}

pub(super) type Files = Vec<(String, Vec<u8>)>;
/// The address of each article that a book lacks, with the cause.
pub(crate) type Missing = Vec<(String, String)>;

/// The pictures that `text` names, in the order of their paths.
pub(super) fn pictures_in(text: &str, images: &super::Images) -> Files {
    let named = images.values().filter(|image| text.contains(image.path()));
    let mut pictures: Files = named.map(|image| (image.path().to_owned(), image.bytes.clone())).collect();
    pictures.sort();
    pictures
}

/// The same files give the same archive. A name that comes again is left out.
pub(super) fn pack(files: Files) -> Result<Vec<u8>> {
    let (mut archive, mut names) = (ZipWriter::new(Cursor::new(Vec::new())), std::collections::HashSet::new());
    for (name, bytes) in files.into_iter().filter(|(name, _)| names.insert(name.clone())) {
        let is_packed = name == "mimetype" || media_type(&name).is_some();
        let method = if is_packed { CompressionMethod::Stored } else { CompressionMethod::Deflated };
        let entry = SimpleFileOptions::default().compression_method(method).last_modified_time(DateTime::default());
        archive.start_file(name, entry).map_err(Error::internal)?;
        archive.write_all(&bytes).map_err(Error::internal)?;
    }
    Ok(archive.finish().map_err(Error::internal)?.into_inner())
}

pub(super) fn unpack(archive: &[u8]) -> Result<Files, String> {
    let mut archive = ZipArchive::new(Cursor::new(archive)).map_err(|error| error.to_string())?;
    let (mut files, mut left) = (Vec::new(), MAX_UNPACKED);
    for index in 0..archive.len() {
        let (file, mut bytes) = (archive.by_index(index).map_err(|error| error.to_string())?, Vec::new());
        let name = file.name().map_err(|error| error.to_string())?.into_owned();
        left -= file.take(left).read_to_end(&mut bytes).map_err(|error| error.to_string())? as u64;
        files.push((name, bytes));
    }
    if left == 0 { Err("it is too large".into()) } else { Ok(files) }
}

#[test]
fn an_address_is_made_strict_or_refused() {
    assert_eq!(
        strict_url("https://example.com/a|b?q=[1]&p=5%#x#y").unwrap(),
        "https://example.com/a%7Cb?q=%5B1%5D&p=5%25#x%23y"
    );
    assert_eq!(
        ["javascript:go()", "data:text/html,x", "file:///etc/hosts", "mailto:"].map(strict_url),
        [None, None, None, None]
    );
}
