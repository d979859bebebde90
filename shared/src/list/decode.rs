//! From a file's bytes to its text.

use std::{borrow::Cow, io::Read};

use anyhow::{Context, Result, ensure};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{MAX_LIST_BYTES, TooLarge};

/// How much of a file is searched for a declaration or for signs of UTF-16.
const HEAD: usize = 1024;
const DETECTION_SAMPLE: usize = 1 << 20;

pub(super) fn check_size(bytes: u64) -> Result<(), TooLarge> {
    if bytes > MAX_LIST_BYTES as u64 {
        return Err(TooLarge(format!("the list is too large; the limit is {} MB, unpacked", MAX_LIST_BYTES >> 20)));
    }
    Ok(())
}

pub(super) fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    check_size(bytes.len() as u64)?;
    if !bytes.starts_with(b"\x1f\x8b") {
        return Ok(bytes.into());
    }
    let mut unpacked = Vec::new();
    flate2::read::MultiGzDecoder::new(bytes)
        .take(MAX_LIST_BYTES as u64 + 1)
        .read_to_end(&mut unpacked)
        .context("the gzip file is damaged")?;
    check_size(unpacked.len() as u64)?;
    Ok(unpacked.into())
}

pub(super) struct Text {
    /// Every line ends in `\n` alone.
    pub text: String,
    /// The encoding, if nothing but its statistics spoke for it.
    pub guessed: Option<&'static str>,
}

pub(super) fn text(bytes: &[u8], label: Option<&str>) -> Result<Text> {
    let given = label.map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes())
            .with_context(|| format!("`{label}` is not a known encoding"))
    });
    let head = &bytes[..bytes.len().min(HEAD)];
    let known = (Encoding::for_bom(bytes).map(|(encoding, _)| encoding))
        .or(given.transpose()?)
        .or_else(|| bare_utf16(head))
        .or_else(|| is_mostly_utf8(bytes).then_some(UTF_8))
        .or_else(|| declared(head));
    let encoding = known.unwrap_or_else(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        let first_foreign = Encoding::ascii_valid_up_to(bytes).saturating_sub(HEAD);
        detector.feed(&bytes[first_foreign..bytes.len().min(first_foreign + DETECTION_SAMPLE)], true);
        detector.guess(None, Utf8Detection::Deny)
    });
    let (text, ..) = encoding.decode(bytes);
    let text = text.trim_end_matches(['\0', '\x1a']);
    let controls = text.bytes().filter(|byte| *byte < b'\t').count();
    ensure!(controls * 50 <= text.len(), "this is not a text file, a spreadsheet or a sitemap");
    let text = text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace(['\r', '\u{2028}', '\u{2029}'], "\n")
        .replace('\u{feff}', "");
    // A list that was copied from a chat or a README keeps its fence. Its lines keep their numbers.
    let fenced = text.trim_end().strip_prefix("```").and_then(|rest| rest[rest.find('\n')?..].strip_suffix("```"));
    let text = fenced.filter(|inner| !inner.contains("```")).unwrap_or(&text).replace('\0', "\u{fffd}");
    Ok(Text { text, guessed: known.is_none().then(|| encoding.name()) })
}

/// One stray byte must not turn every other accent in the file into nonsense.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (sound, broken) = bytes.utf8_chunks().fold((0, 0), |(sound, broken), chunk| {
        (
            sound + chunk.valid().chars().filter(|letter| !letter.is_ascii()).count(),
            broken + usize::from(!chunk.invalid().is_empty()),
        )
    });
    sound >= 2 * broken
}

/// URLs are mostly ASCII, so in UTF-16 every other byte is zero.
fn bare_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first: usize| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|(first, _)| zeros(*first) > head.len() / 8 + zeros(1 - first))
        .map(|(_, encoding)| encoding)
}

/// What an XML declaration or a `<meta>` says, unless it says UTF-8 of bytes that are not.
fn declared(head: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(head).to_lowercase();
    let (_, rest) = head
        .split_once("encoding=")
        .or_else(|| head.split_once("charset="))
        .filter(|_| head.trim_start().starts_with('<'))?;
    let label = rest.trim_start_matches(['"', '\'']).split(['"', '\'', '>', ' ']).next()?;
    Encoding::for_label_no_replacement(label.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
}
